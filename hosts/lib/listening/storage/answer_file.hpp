#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "listening/design/experiment.hpp"
#include "listening/design/trial.hpp"

/// A subject's file of answers: a line for each start of the program, and one for each trial.
namespace pinna::listening {

/// What the stimuli were made of.
struct Provenance {
    struct Condition {
        std::string name, renderer, version;
        std::string preset;  ///< JSON
    };
    struct StimulusFile {
        std::string path, sha256;
        std::vector<std::string> roles{};  ///< see FileList; Pinna 1.0 stored none
    };
    std::vector<Condition> conditions;
    std::vector<StimulusFile> files;
    std::map<std::string, std::string> lists;  ///< the SHA-256 of each variable's items
};

/// One start of the program.
struct SessionStart {
    std::string subject;
    bool simulated = false;
    std::string device;  ///< in words; empty for a simulated listener
    std::vector<std::string> trackers;
    Provenance provenance;
    std::string guard = "{}";     ///< its settings as JSON, with any calibration
    std::string pinna{}, time{};  ///< filled in as it is written
    int subject_number = 0;       ///< their row of the Latin squares, if there are any
    /// Of the whole experiment, if it has parts.
    struct Parts {
        std::vector<std::string> written, order;  ///< as listed, and as this subject gets them
        std::string sha256;
    } parts{};
    bool design_checked = true;  ///< Pinna 1.0 did not compare the sounds
};

struct AnswerFile {
    std::filesystem::path path;
    Experiment experiment;
    std::vector<SessionStart> session_starts;  ///< at least one
    std::vector<TrialRecord> records;

    const std::string& subject() const { return session_starts[0].subject; }
    bool simulated() const { return session_starts[0].simulated; }
    bool finished() const { return !records.empty() && records.back().last; }
};

/// A name that is safe on any file system, and differs between subjects. Throws Error.
std::string file_stem_for(const std::string& subject, bool simulated);

/// The files named *.jsonl in it, in order.
std::vector<std::filesystem::path> journals_in(const std::filesystem::path& folder);

/// Whether these are the lines of a file of answers at all.
bool holds_answers(const std::vector<JsonView>& lines);
/// Throws an Error that names the line.
AnswerFile parse_answer_file(const std::filesystem::path& path, const std::vector<JsonView>& lines);

std::string line_for(const Experiment& experiment, const SessionStart& session_start);
/// `number` counts from 1, training included.
std::string line_for(const TrialRecord& record, std::size_t number, bool simulated);

}  // namespace pinna::listening
