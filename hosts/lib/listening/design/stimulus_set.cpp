#include "listening/design/stimulus_set.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/audio_reader.hpp"
#include "io/text.hpp"
#include "listening/design/digest.hpp"
#include "listening/design/scene_edits.hpp"

namespace pinna::listening {
namespace {

constexpr std::string_view preset_prefix = "renderer.";

/// Does `work`, and blames its failure on a place in the experiment's file.
template <class Work>
auto at(const JsonView& place, Work work) {
    try {
        return work();
    } catch (const Error& error) {
        place.fail(error.what());
    }
}

}  // namespace

StimulusSet::StimulusSet(const Experiment& experiment, EngineOptions options,
                         std::optional<int> sample_rate, const Guard& guard, const Note& note)
    : experiment_(experiment), options_(std::move(options)), note_(note) {
    for (const std::string& name : experiment.scenes) {
        at(experiment.root["scenes"][name], [&] { open_scene(name, sample_rate, guard); });
    }
    for (const std::string& name : experiment.procedure->conditions()) {
        const bool is_anchor = !experiment.root["conditions"].find(name);
        at(is_anchor ? experiment.root["reference"] : experiment.root["conditions"][name],
           [&] { open_condition(name); });
    }
    for (const std::string& name : experiment.scenes) check_stimuli(name);
    note_ = [](const std::string&) {};  // From here on, the subject may be looking.
}

void StimulusSet::open_scene(const std::string& name, std::optional<int> sample_rate,
                             const Guard& guard) {
    const JsonView node = experiment_.root["scenes"][name];
    Scene scene =
        node.is_text() ? Scene::load(node.path()) : Scene::parse(node.dump(), node.origin().folder);
    scene = guard.calibrated(scene);
    require_no_switches(scene);
    if (sample_rate) scene = scene.with("sample_rate", std::to_string(*sample_rate));
    for (const std::filesystem::path& file : scene.files()) remember(file);
    scenes_.emplace(name, scene.with("rack", "null").with("renderer", "null"));
}

void StimulusSet::open_condition(const std::string& name) {
    Json preset = Json::object();
    if (const auto node = experiment_.root["conditions"].find(name)) {
        preset = node->json();
    } else {
        preset = JsonView::parse(presets_.at(experiment_.conditions[0])).json();
        const double edge_hz = name == low_anchor ? 3500 : 7000;
        Json& own_hz = preset["lowpass_hz"];
        if (own_hz.is_null() || own_hz > edge_hz) own_hz = edge_hz;
    }
    const JsonView first = JsonView::parse(scenes_.at(experiment_.scenes[0]).json());
    Json bare = Json::object();
    for (const char* key : {"sample_rate", "block"}) {
        if (const auto value = first.find(key)) bare[key] = value->json();
    }
    bare["renderer"] = preset;
    Engine& engine = *keepers_.emplace_back(std::make_unique<Engine>(
        Scene::parse(to_text(bare), experiment_.root.origin().folder), options_));
    record_provenance(engine);

    const JsonView parameters = JsonView::parse(engine.query("parameters"));
    preset = JsonView::parse(engine.starting_scene().json())["renderer"].json();
    preset["name"] = name;
    presets_[name] = to_text(preset);
    provenance_.conditions.push_back(
        {name, parameters["renderer"].text(), parameters["version"].text(), presets_[name]});
}

void StimulusSet::record_provenance(Engine& engine) {
    channels_ = std::max(channels_, engine.channels());
    for (const std::filesystem::path& file : engine.files()) remember(file);
    for (const Event& event : engine.events()) note_(event.message);
}

void StimulusSet::remember(const std::filesystem::path& file) {
    const std::string path = std::filesystem::weakly_canonical(file).string();
    if (std::ranges::count(provenance_.files, path, &Provenance::StimulusFile::path) > 0) return;
    identities_.push_back(file_identity(path));
    provenance_.files.push_back({path, sha256_of_file(path)});
}

void StimulusSet::require_unchanged_files() {
    for (std::size_t i = 0; i < identities_.size(); ++i) {
        const Provenance::StimulusFile& file = provenance_.files[i];
        const std::string identity = file_identity(file.path);
        if (identity != identities_[i] && sha256_of_file(file.path) != file.sha256) {
            throw Error(file.path + ": it has changed since this run began; put it back to go on");
        }
        identities_[i] = identity;
    }
}

void StimulusSet::check_stimuli(const std::string& scene) {
    const JsonView place = experiment_.root["scenes"][scene];
    const double length = at(place, [&] {
        Engine engine(scenes_.at(scene).with("renderer", presets_.begin()->second), options_);
        record_provenance(engine);
        return static_cast<double>(engine.expected_frames().value_or(-1)) / engine.sample_rate();
    });
    const double shortest_s = experiment_.loop ? shortest_loop_s : 0.02;
    if (length >= 0 && length < shortest_s) {
        place.fail(fmt::format("it lasts {:.3g} s, and needs a duration of {} s or more", length,
                               shortest_s));
    }

    for (const std::string& condition : experiment_.procedure->conditions()) {
        for (const Trial& trial : experiment_.procedure->trials_to_check(scene, condition)) {
            const auto section = experiment_.root.find(name_of(experiment_.kind));
            for (const Stimulus& stimulus : trial.stimuli) {
                at(section && !trial.changes.empty() ? *section : place,
                   [&] { matched(trial, stimulus); });
            }
        }
    }
}

StimulusSet::RenderSetup StimulusSet::render_setup(const Trial& trial,
                                                   const Stimulus& stimulus) const {
    RenderSetup result{scenes_.at(trial.scene), presets_.at(stimulus.condition)};
    if (trial.target) result.scene = with_source_at(result.scene, trial.source, *trial.target);
    for (const std::vector<Change>* changes : {&trial.changes, &stimulus.changes}) {
        for (const auto& [path, value] : *changes) {
            if (path.starts_with(preset_prefix)) {
                result.preset = with_value(result.preset, path.substr(preset_prefix.size()), value);
            } else if (path == "sample_rate" || path == "duration" || path == "channels") {
                throw Error(in_quotes(path) + " must be the same for all that a trial plays");
            } else {
                result.scene = Scene::parse(with_value(result.scene.json(), path, value));
            }
        }
    }
    return result;
}

const analysis::MatchedPreset& StimulusSet::matched(const Trial& trial, const Stimulus& stimulus) {
    const std::string& condition = stimulus.condition;
    const auto [scene, preset] = render_setup(trial, stimulus);
    const std::string key = sha256(scene.json() + preset);
    if (const auto known = matches_.find(key); known != matches_.end()) return known->second;

    analysis::MatchedPreset match;
    if (experiment_.match_loudness) {
        std::optional<double> target = experiment_.loudness_lufs;
        const std::string& first = experiment_.conditions[0];
        if (!target && (!stimulus.changes.empty() || condition != first))
            target = matched(trial, {"", first}).loudness_lufs;
        match = analysis::match_loudness(scene, {preset}, options_, target)[0];
    } else {
        match = analysis::measure_loudness(scene, preset, options_);
    }
    if (match.peak_db > 0) {
        note_(
            fmt::format("warning: {} clips on the scene {}, by {:.1f} dB; lower the scene's level",
                        in_quotes(condition), in_quotes(trial.scene), match.peak_db));
    }
    return matches_[key] = std::move(match);
}

double StimulusSet::length_s(const Scene& scene) {
    const auto [known, is_new] = lengths_s_.try_emplace(sha256(scene.json()), -1);
    if (known->second < 0) {
        const Engine engine(scene, options_);
        known->second =
            static_cast<double>(engine.expected_frames().value_or(0)) / engine.sample_rate();
    }
    return known->second;
}

Playlist StimulusSet::prepare(Trial& trial) {
    require_unchanged_files();
    Playlist playlist;
    // The unchanged scene comes first. Each rack is in the order of the presets' text, which tells
    // nothing of the buttons.
    std::map<std::string, std::vector<std::string>> racks;
    std::map<std::string, const Stimulus*> examples;
    std::vector<std::string> scene_keys;
    for (Stimulus& stimulus : trial.stimuli) {
        const analysis::MatchedPreset& match = matched(trial, stimulus);
        stimulus.gain_db = match.gain_db;
        stimulus.loudness_lufs = match.loudness_lufs;
        const bool changes_scene = std::ranges::any_of(stimulus.changes, [](const Change& one) {
            return !one.path.starts_with(preset_prefix);
        });
        scene_keys.push_back(changes_scene ? render_setup(trial, stimulus).scene.json() : "");
        examples[scene_keys.back()] = &stimulus;
        playlist.cues.push_back({0, match.preset});
        std::vector<std::string>& rack = racks[scene_keys.back()];
        if (std::ranges::count(rack, match.preset) == 0) {
            rack.insert(std::ranges::upper_bound(rack, match.preset), match.preset);
        }
    }
    for (const auto& [key, presets] : racks) {
        for (std::size_t cue = 0; cue < scene_keys.size(); ++cue) {
            if (scene_keys[cue] == key) playlist.cues[cue].scene = playlist.scenes.size();
        }
        std::string rack;
        for (const std::string& preset : presets) rack += (rack.empty() ? "" : ",") + preset;
        const Scene scene = render_setup(trial, *examples[key])
                                .scene.with("renderer", presets[0])
                                .with("rack", "[" + rack + "]")
                                .with("channels", std::to_string(channels_));
        playlist.length_s = std::max(playlist.length_s, length_s(scene));
        playlist.scenes.push_back(scene.with("duration", "null"));
    }
    playlist.channels = channels_;
    playlist.loop = experiment_.loop;
    playlist.fade_ms = experiment_.procedure->fade_ms();
    return playlist;
}

}  // namespace pinna::listening
