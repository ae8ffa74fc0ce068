#pragma once

#include "listening/incident_log.hpp"
#include "listening/playback/markers.hpp"
#include "listening/playback/trial_player.hpp"
#include "listening/procedures/rules/playing_rules.hpp"

namespace pinna::listening {

/// One presentation of a trial's sounds: what has been played and heard, and when.
class Attempt {
public:
    struct Surroundings {
        IncidentLog& log;
        MarkerSender* markers;  ///< may be null
        EngineOptions engine;
        std::filesystem::path recordings;  ///< empty for none
    };
    /// `number` counts the subject's trials from 1. Throws Error.
    Attempt(const Trial& trial, std::size_t number, Playlist playlist, const PlayingRules& rules,
            const Surroundings& surroundings);

    TrialPlayer& player() { return player_; }

    /// Fills in what changes as it plays. The buttons must be there.
    void describe(Sounds& sounds) const;
    bool has_begun() const { return plays_ > 0; }
    /// Whether it is running, or was within so many seconds.
    bool has_sounded_within(double seconds) const;
    /// Timed intervals take an answer only from the onset of the last.
    bool takes_answer() const;
    /// Whether the limit on replays lets that button be played.
    bool may_play(std::size_t button) const;
    /// For the page that shows the right answer.
    void lift_limit() { rules_.replays.reset(); }

    void play(std::size_t button);
    void stop();
    void loop(double start_s, double end_s);
    void set_volume(double volume_db);
    void log(const char* kind);
    /// The subject has just given or changed the answer.
    void note_response();

    std::vector<Action> actions() const;
    /// From the end of the last interval, or with free switching from the first onset.
    std::optional<double> response_s() const;

private:
    void note_onset(const Onset& onset);
    bool is_heard(std::size_t button) const;
    void add(Action action);

    const std::vector<Stimulus> stimuli_;
    const std::size_t number_;
    const double length_s_;
    PlayingRules rules_;
    IncidentLog& log_;
    MarkerSender* markers_;
    int plays_ = 0, replays_ = 0;
    std::optional<std::size_t> last_played_;

    mutable std::mutex mutex_;  ///< for what the player's thread adds
    std::vector<Action> actions_;
    std::vector<double> counted_from_;  ///< the clocks from which a response's time can count
    std::optional<double> responded_;

    TrialPlayer player_;  ///< last, since its thread calls the rest
};

}  // namespace pinna::listening
