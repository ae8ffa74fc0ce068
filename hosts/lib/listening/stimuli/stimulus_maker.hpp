#pragma once

#include <memory>
#include <set>

#include "listening/design/variables.hpp"
#include "listening/stimuli/file_list.hpp"
#include "listening/stimuli/signal_shaping.hpp"
#include "pinna/guard.hpp"

namespace pinna::listening {

/// What a stimulus is rendered from.
struct RenderSetup {
    Scene scene;         ///< with no renderer
    std::string preset;  ///< JSON, with nothing left out
    MemorySounds sounds;
};

/// Puts together an experiment's scenes, its conditions and what a trial changes in them.
/// Everything throws Error.
class StimulusMaker {
public:
    /// Without `sample_rate`, each scene keeps its own. They take the calibration of `guard`.
    /// `experiment` must outlive it.
    StimulusMaker(const Experiment& experiment, const Variables& variables, EngineOptions options,
                  std::optional<int> sample_rate, const Guard& guard, Note note);

    RenderSetup make(const Trial& trial, const Stimulus& stimulus);
    /// Throws the mistakes that a scene has before any condition changes it.
    void try_alone(const std::string& scene);

    /// The variables that a scene, or a condition, names.
    std::set<std::string> variables_of_scene(const std::string& scene) const;
    std::set<std::string> variables_of_condition(const std::string& condition) const;
    /// The keys of the scene that a condition sets.
    std::vector<std::string> keys_set_by(const std::string& condition) const;

    /// Takes account of what an engine has read, and of what it has to say.
    void note_engine(const std::string& reader, Engine& engine);
    FileList& files() { return files_; }
    const std::vector<Provenance::Condition>& conditions() const { return described_; }
    /// Of the widest scene or preset so far.
    int channels() const { return channels_; }

private:
    /// A scene or a condition, with the subject's values but no others filled in.
    struct Template {
        JsonView keys;     ///< its origin has the folder of its paths
        std::string file;  ///< for messages, if it has one of its own
    };
    Template read_scene(const std::string& name);
    Template read_condition(const std::string& name);
    void add_drawn_files(const Variables& variables, const Json& keys, const std::string& key,
                         const std::filesystem::path& folder);
    /// Fills in the scene and its sounds from `keys`, which are those of the scene `name`, changed.
    RenderSetup plain_scene(const std::string& name, Json& keys, const std::string& reader);
    RenderSetup put_together(const Trial& trial, const Stimulus& stimulus, const Values& values,
                             const std::vector<Change>& changes);
    const Template& template_of(const std::string& condition) const;
    const std::string& preset_in_full(const std::string& condition, Json preset, const Json& scene);

    const Experiment& experiment_;
    EngineOptions options_;
    std::optional<int> sample_rate_;
    std::string calibration_;  ///< JSON: the keys that it gives a scene
    Note note_;
    Values usual_;  ///< of each variable, for where none has been drawn
    std::map<std::string, Template> scenes_, conditions_;
    std::map<std::string, std::string> presets_;  ///< in full, by their condition and their text
    /// They never play, but keep each condition's module and HRTFs loaded between trials.
    std::map<std::string, std::unique_ptr<Engine>> keepers_;
    std::vector<Provenance::Condition> described_;
    /// The last that were made, since comparing and matching ask for each many times.
    std::map<std::string, RenderSetup> setups_;
    std::size_t samples_kept_ = 0;
    SignalShaper shaper_;
    FileList files_;
    int channels_ = 0;
};

/// Does `work`, and blames its failure on a place in the experiment's file.
template <class Work>
auto blaming(const JsonView& place, Work work) {
    try {
        return work();
    } catch (const Error& error) {
        place.fail(error.what());
    }
}

}  // namespace pinna::listening
