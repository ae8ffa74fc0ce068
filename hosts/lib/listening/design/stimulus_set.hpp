#pragma once

#include <functional>
#include <map>
#include <memory>

#include "analysis/loudness.hpp"
#include "listening/playback/playlist.hpp"
#include "listening/storage/answer_file.hpp"
#include "pinna/guard.hpp"

namespace pinna::listening {

using Note = std::function<void(const std::string&)>;

/// An experiment's scenes and renderers: opened, tried and matched in loudness.
class StimulusSet {
public:
    /// Tries all that a trial can ask for, and a staircase at its start and its limits. Without
    /// `sample_rate`, each scene keeps its own. They take the calibration of `guard`.
    /// `experiment` must outlive it. Throws Error.
    StimulusSet(const Experiment& experiment, EngineOptions options, std::optional<int> sample_rate,
                const Guard& guard, const Note& note);

    const Provenance& provenance() const { return provenance_; }

    /// Also fills in the gains of the trial's stimuli. Throws Error if a file has changed.
    Playlist prepare(Trial& trial);

private:
    /// A scene and a preset for it, as JSON.
    struct RenderSetup {
        Scene scene;
        std::string preset;
    };
    void open_scene(const std::string& name, std::optional<int> sample_rate, const Guard& guard);
    void open_condition(const std::string& name);
    void record_provenance(Engine& engine);
    void remember(const std::filesystem::path& file);
    void check_stimuli(const std::string& scene);
    void require_unchanged_files();

    RenderSetup render_setup(const Trial& trial, const Stimulus& stimulus) const;
    const analysis::MatchedPreset& matched(const Trial& trial, const Stimulus& stimulus);
    double length_s(const Scene& scene);

    const Experiment& experiment_;
    EngineOptions options_;
    Note note_;
    std::map<std::string, Scene> scenes_;
    std::map<std::string, std::string> presets_;
    /// They never play, but keep each condition's module and HRTFs loaded between trials.
    std::vector<std::unique_ptr<Engine>> keepers_;
    int channels_ = 0;
    Provenance provenance_;
    std::vector<std::string> identities_;  ///< of the provenance's files
    std::map<std::string, analysis::MatchedPreset> matches_;
    std::map<std::string, double> lengths_s_;
};

}  // namespace pinna::listening
