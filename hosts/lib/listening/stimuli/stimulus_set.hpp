#pragma once

#include "analysis/loudness.hpp"
#include "listening/playback/playlist.hpp"
#include "listening/stimuli/fingerprint.hpp"
#include "listening/stimuli/stimulus_maker.hpp"

namespace pinna::listening {

/// An experiment's sounds: opened, tried and matched in loudness.
class StimulusSet {
public:
    /// Tries all that the procedure asks to have checked, and each item of each variable. The
    /// arguments are as for StimulusMaker. Throws Error.
    StimulusSet(const Experiment& experiment, const Variables& variables, EngineOptions options,
                std::optional<int> sample_rate, const Guard& guard, Note note);
    StimulusSet(const StimulusSet&) = delete;
    StimulusSet& operator=(const StimulusSet&) = delete;

    const Provenance& provenance() const { return provenance_; }
    StimulusMaker& maker() { return maker_; }

    /// A stimulus as it would be played.
    struct Heard {
        analysis::MatchedPreset match;
        Fingerprint fingerprint;  ///< after `stop_checking`, only with a probe
        double level_db = 0;      ///< the RMS at the listener, re full scale
    };
    /// Changes a scene, to find out what it would sound like under other circumstances.
    using Probe = std::function<Scene(const Scene&)>;
    Heard hear(const Trial& trial, const Stimulus& stimulus, const Probe& probe = {});
    /// Each is said once, and none after `stop_checking`, since the subject may then be looking.
    void note(const std::string& message);
    void stop_checking() { is_checking_ = false; }

    /// Also fills in the gains of the trial's stimuli. Throws Error if a file has changed.
    Playlist prepare(Trial& trial);
    /// With the sounds that the last playlist plays from memory.
    const EngineOptions& engine_options() const { return options_; }

private:
    /// A gain to add, or a loudness to reach: by default the sound's own.
    struct Adjustment {
        std::optional<double> gain_db{};
        std::optional<double> loudness_lufs{};
    };
    struct Timing {
        double length_s, latency_ms;
    };
    void try_scene(const std::string& scene);
    void try_variable(const Variable& variable);
    const Heard& render(const Trial& trial, const Stimulus& stimulus, const Probe& probe,
                        Adjustment adjustment);
    Timing timing_of(const Scene& scene);

    const Experiment& experiment_;
    const Variables& variables_;
    EngineOptions options_;
    Note note_;
    bool is_checking_ = true;
    std::set<std::string> said_;
    std::optional<double> full_scale_db_spl_;
    StimulusMaker maker_;
    Provenance provenance_;
    std::map<std::string, Heard> heard_;
    std::map<std::string, Timing> timings_;
};

}  // namespace pinna::listening
