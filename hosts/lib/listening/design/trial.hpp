#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "listening/session.hpp"

namespace pinna::listening {

inline constexpr const char* reference_label = "Reference";
inline constexpr const char* unknown_label = "X";

/// A value that replaces one of the scene, or after "renderer." one of the condition.
struct Change {
    std::string path;                         ///< keys joined by dots, with a source by its name
    std::variant<double, std::string> value;  ///< a number, or any value as JSON text

    bool operator==(const Change&) const = default;
};

/// What lies behind a button.
struct Stimulus {
    std::string label;
    std::string condition;
    double gain_db = 0;  ///< from loudness matching
    double loudness_lufs = NAN;
    /// After the trial's. They are what the subject is asked about, so they must reach the ears.
    std::vector<Change> changes{};
    std::map<std::string, std::string> drawn{};  ///< for this sound alone, as in Trial

    /// Whether it is rated, or can be chosen.
    bool is_candidate() const { return label != reference_label && label != unknown_label; }
};

struct Trial {
    bool training = false;
    std::string scene;
    int repetition = 1;
    std::vector<Stimulus> stimuli;
    std::string right;                ///< the label to choose, in ABX and a staircase
    std::optional<double> value;      ///< of a staircase: what the right stimulus has
    std::optional<Direction> target;  ///< of localisation
    std::string source;               ///< that stands at `target`; empty for a scene's only one
    /// For all its stimuli. Loudness is matched to the first condition with these alone.
    std::vector<Change> changes;
    bool factors_of_distance =
        false;                       ///< of a staircase: they scale its distance from the standard
    std::vector<std::string> words;  ///< of a sentence
    std::vector<std::vector<std::string>> word_choices;  ///< for each, in a closed set; not stored
    std::string page;                                    ///< its name, in the procedure `pages`
    std::string custom;  ///< JSON: what a script asked for, and the letters' order
    int block = 0;  ///< from 1 in the subject's order, where there are several; not in training
    /// The values of variables, as JSON by their names. ExperimentRun::draw fills them in.
    std::map<std::string, std::string> drawn;
};

struct Answer {
    std::string choice{};                          ///< a label
    std::vector<std::optional<double>> ratings{};  ///< one for each stimulus, or none at all
    std::optional<Direction> direction{};
    std::string comment{};
    std::vector<std::map<std::string, double>> scale_ratings{};  ///< of each stimulus, by scale
    std::vector<std::string> words{};                            ///< chosen from a closed set
    std::vector<bool> words_right{};
    std::string fields{};  ///< a JSON object: the answers of a questionnaire, by name
};

/// Times are in seconds since the trial was shown.
struct Action {
    double time_s = 0;
    double position_s = 0;  ///< in the scene
    std::string kind;       ///< "play", "onset", "stop", "loop" or "recentre"
    std::string label{};    ///< of what was played
    double loop_start_s = 0, loop_end_s = 0;
};

struct Incident {
    double time_s = 0;
    std::string kind;  ///< "xrun", "clip", "guard", "tracker", "asked_again", "warning", "error"
    std::string message;
};

/// A trial that has been answered.
struct TrialRecord {
    Trial trial;
    Answer answer;
    double seconds = 0;
    std::vector<Action> actions;
    std::vector<Incident> incidents;
    std::string recording;  ///< a folder, relative to that of the results
    bool last = false;
    std::optional<double> response_s{};
    std::optional<double> volume_db{};  ///< where the subject has set the level

    bool is_right() const { return answer.choice == trial.right; }
};

}  // namespace pinna::listening
