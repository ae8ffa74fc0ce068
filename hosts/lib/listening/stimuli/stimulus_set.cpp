#include "listening/stimuli/stimulus_set.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "analysis/offline_render.hpp"
#include "dsp/decibels.hpp"
#include "io/text.hpp"
#include "listening/design/digest.hpp"

namespace pinna::listening {
namespace {

/// Each ear hears its own channel of headphones, and both hear every loudspeaker.
double level_at_listener(const analysis::OutputLayout& output, const std::vector<double>& powers) {
    if (powers.empty() || output.kind == "ambisonic") return NAN;
    if (output.kind != "loudspeakers") {
        return power_to_db(std::accumulate(powers.begin(), powers.end(), 0.0) /
                           static_cast<double>(powers.size()));
    }
    double sum = 0;
    for (const auto& loudspeaker : output.loudspeakers) sum += powers[loudspeaker.channel];
    return power_to_db(sum);
}

/// With each drawn number at the middle of its range.
Values without_roving(Values values, const Variables& variables) {
    for (auto& [name, value] : values) value = variables[name].middle().value_or(value);
    return values;
}

bool changes_scene(const Stimulus& stimulus) {
    return std::ranges::any_of(stimulus.changes, [](const Change& change) {
        return !change.path.starts_with("renderer.");
    });
}

}  // namespace

StimulusSet::StimulusSet(const Experiment& experiment, const Variables& variables,
                         EngineOptions options, std::optional<int> sample_rate, const Guard& guard,
                         Note note)
    : experiment_(experiment),
      variables_(variables),
      options_(std::move(options)),
      note_(std::move(note)),
      maker_(experiment, variables, options_, sample_rate, guard,
             [this](const std::string& message) { this->note(message); }) {
    const auto calibration =
        JsonView::parse(guard.calibrated(Scene()).json()).find("full_scale_db_spl");
    if (calibration) full_scale_db_spl_ = calibration->number(0, 1e3);
    if (experiment.level_db_spl && !calibration && !experiment.scenes.empty()) {
        experiment.root["level_db_spl"].fail("it needs a calibration: give --calibration");
    }
    for (const std::string& scene : experiment.scenes) try_scene(scene);
    for (const Variable& variable : variables.all()) try_variable(variable);
    if (const auto texts = experiment.root.find("texts"); texts && texts->is_text())
        maker_.files().add("texts", texts->path());
    for (const std::filesystem::path& file : experiment.procedure->files())
        maker_.files().add(name_of(experiment.kind), file);
    provenance_.conditions = maker_.conditions();
    provenance_.files = maker_.files().files();
}

void StimulusSet::note(const std::string& message) {
    if (is_checking_ && said_.insert(message).second) note_(message);
}

void StimulusSet::try_scene(const std::string& scene) {
    const JsonView& root = experiment_.root;
    const JsonView place = root["scenes"][scene];
    Trial plain;
    plain.scene = scene;
    for (const std::string& condition : experiment_.procedure->conditions()) {
        // A mistake that the scene has with no condition at all is the scene's.
        try {
            maker_.make(plain, {"", condition});
        } catch (const Error& error) {
            blaming(place, [&] { maker_.try_alone(scene); });
            const auto own = root["conditions"].find(condition);
            (own ? *own : root["reference"]).fail(error.what());
        }
    }
    const double shortest_s = experiment_.loop ? shortest_loop_s : 0.02;
    const auto section = root.find(name_of(experiment_.kind));
    for (const std::string& condition : experiment_.procedure->conditions()) {
        const double length_s = blaming(place, [&] {
            const RenderSetup setup = maker_.make(plain, {"", condition});
            options_.sounds = setup.sounds;
            Engine engine(setup.scene.with("renderer", setup.preset), options_);
            maker_.note_engine("conditions." + condition, engine);
            return static_cast<double>(engine.expected_frames().value_or(-1)) /
                   engine.sample_rate();
        });
        if (length_s >= 0 && length_s < shortest_s) {
            place.fail(fmt::format("it lasts {:.3g} s, and needs a duration of {} s or more",
                                   length_s, shortest_s));
        }
        for (const Trial& trial : experiment_.procedure->trials_to_check(scene, condition)) {
            for (const Stimulus& stimulus : trial.stimuli) {
                blaming(section && !trial.changes.empty() ? *section : place,
                        [&] { hear(trial, stimulus); });
            }
        }
    }
}

void StimulusSet::try_variable(const Variable& variable) {
    const std::vector<std::string> examples = variable.examples();
    bool is_used = false;
    for (const std::string& scene : experiment_.scenes) {
        for (const std::string& condition : experiment_.conditions) {
            const bool is_in_scene = maker_.variables_of_scene(scene).contains(variable.name) &&
                                     condition == experiment_.conditions[0];
            if (!is_in_scene && !maker_.variables_of_condition(condition).contains(variable.name))
                continue;
            is_used = true;
            Trial trial = experiment_.procedure->trials_to_check(scene, condition).at(0);
            for (const std::string& example : examples) {
                trial.drawn[variable.name] = example;
                try {
                    // A number may be a level, at which the sound clips.
                    const bool is_heard = example == examples[0] ||
                                          variable.kind == Variable::Kind::range ||
                                          (examples.size() <= 16 && variable.middle());
                    maker_.make(trial, trial.stimuli[0]);
                    if (is_heard) hear(trial, trial.stimuli[0]);
                } catch (const Error& error) {
                    experiment_.root["variables"][variable.name].fail(
                        fmt::format("with {}: {}", example, error.what()));
                }
            }
        }
    }
    if (is_used && !variable.slots.empty()) {
        provenance_.lists[variable.name] = sha256(fmt::format("{}", fmt::join(examples, "\n")));
    }
}

const StimulusSet::Heard& StimulusSet::render(const Trial& trial, const Stimulus& stimulus,
                                              const Probe& probe, Adjustment adjustment) {
    RenderSetup setup = maker_.make(trial, stimulus);
    if (probe) setup.scene = probe(setup.scene);
    const double gain_db = adjustment.gain_db.value_or(0);
    if (gain_db != 0) {
        Json preset = JsonView::parse(setup.preset).json();
        preset["gain_db"] = preset.value("gain_db", 0.0) + gain_db;
        setup.preset = to_text(preset);
    }
    const bool takes_fingerprint = is_checking_ || experiment_.level_db_spl || probe;
    const std::string key = sha256(fmt::format("{}{}{}{} {}", takes_fingerprint, setup.scene.json(),
                                               setup.preset, adjustment.gain_db.value_or(NAN),
                                               adjustment.loudness_lufs.value_or(NAN)));
    if (const auto known = heard_.find(key); known != heard_.end()) return known->second;

    EngineOptions options = options_;
    options.sounds = setup.sounds;
    analysis::OfflineRender render(setup.scene, setup.preset, options);
    Heard heard;
    const auto listen = [&](const Sound& piece) {
        if (takes_fingerprint) heard.fingerprint.add(piece);
    };

    heard.match = adjustment.gain_db
                      ? analysis::measure_loudness(render, listen)
                      : analysis::match_loudness(render, adjustment.loudness_lufs, listen);
    heard.fingerprint.amplify(heard.match.gain_db);
    heard.level_db = level_at_listener(render.output(), heard.fingerprint.powers());
    heard.match.gain_db += gain_db;
    return heard_[key] = std::move(heard);
}

StimulusSet::Heard StimulusSet::hear(const Trial& trial, const Stimulus& stimulus,
                                     const Probe& probe) {
    // All else is matched to the first condition, with what was drawn for this sound.
    Stimulus first{"", experiment_.conditions[0]};
    first.drawn = stimulus.drawn;
    const bool is_first = stimulus.condition == first.condition && stimulus.changes.empty();

    Adjustment of_first{experiment_.match_loudness ? std::nullopt : std::optional(0.0)};
    if (experiment_.loudness_lufs || experiment_.level_db_spl) {
        // A stated level is that of the usual sound, so that it undoes no roving and no staircase.
        Trial usual_trial = trial;
        Stimulus usual = first;
        usual_trial.changes =
            experiment_.procedure->trials_to_check(trial.scene, first.condition).at(0).changes;
        usual_trial.drawn = without_roving(trial.drawn, variables_);
        usual.drawn = without_roving(first.drawn, variables_);
        if (experiment_.level_db_spl) {
            const double level_db = render(usual_trial, usual, probe, {0.0}).level_db;
            if (!std::isfinite(level_db)) {
                throw Error(
                    R"("level_db_spl" needs a sound that is not silent, from headphones or loudspeakers)");
            }
            const double gain_db = *experiment_.level_db_spl - *full_scale_db_spl_ - level_db;
            of_first = {std::round(1000 * gain_db) / 1000};
        } else if (usual_trial.changes == trial.changes && usual_trial.drawn == trial.drawn &&
                   usual.drawn == first.drawn) {
            of_first = {{}, experiment_.loudness_lufs};
        } else {
            of_first = {
                render(usual_trial, usual, probe, {{}, experiment_.loudness_lufs}).match.gain_db};
        }
    }
    Adjustment adjustment = of_first;
    if (experiment_.match_loudness && !is_first && !of_first.loudness_lufs) {
        adjustment = {{}, render(trial, first, probe, of_first).match.loudness_lufs};
    }
    const Heard& heard = render(trial, stimulus, probe, adjustment);
    if (heard.match.peak_db > 0 && !probe) {
        note(fmt::format("warning: {} clips on the scene {}, by {:.1f} dB; lower the scene's level",
                         in_quotes(stimulus.condition), in_quotes(trial.scene),
                         heard.match.peak_db));
    }
    return heard;
}

StimulusSet::Timing StimulusSet::timing_of(const Scene& scene) {
    const std::string key = sha256(scene.json());
    if (const auto known = timings_.find(key); known != timings_.end()) return known->second;
    const Engine engine(scene, options_);
    const auto latency = JsonView::parse(engine.starting_scene().json()).find("latency_ms");
    return timings_[key] = {
               static_cast<double>(engine.expected_frames().value_or(0)) / engine.sample_rate(),
               latency ? latency->number(0, 1e9) : 0};
}

Playlist StimulusSet::prepare(Trial& trial) {
    maker_.files().require_unchanged();
    Playlist playlist;
    // The order of the scenes, and of each rack, tells nothing of the buttons. The scene that a
    // procedure has not changed comes first.
    struct Rack {
        Scene scene;
        std::set<std::string> presets;
    };
    std::map<std::string, Rack> racks;
    std::vector<std::string> keys;
    std::vector<Scene> scenes;
    MemorySounds sounds;
    for (Stimulus& stimulus : trial.stimuli) {
        const analysis::MatchedPreset match = hear(trial, stimulus).match;
        stimulus.gain_db = match.gain_db;
        stimulus.loudness_lufs = match.loudness_lufs;
        RenderSetup setup = maker_.make(trial, stimulus);
        sounds.merge(setup.sounds);
        keys.push_back((changes_scene(stimulus) ? "1" : "0") + sha256(setup.scene.json()));
        scenes.push_back(setup.scene);
        playlist.cues.push_back({0, match.preset});
    }
    options_.sounds = std::move(sounds);
    // Scenes that run side by side are switched between, and not the renderers within them.
    const bool is_one_scene = std::set(keys.begin(), keys.end()).size() == 1;
    for (std::size_t i = 0; i < keys.size(); ++i) {
        if (!is_one_scene) keys[i] += playlist.cues[i].preset;
        racks[keys[i]].scene = scenes[i];
        racks[keys[i]].presets.insert(playlist.cues[i].preset);
    }
    for (std::size_t i = 0; i < keys.size(); ++i) {
        playlist.cues[i].scene = std::distance(racks.begin(), racks.find(keys[i]));
    }
    std::set<double> latencies_ms;
    for (const auto& [key, rack] : racks) {
        const Scene scene = rack.scene.with("renderer", *rack.presets.begin())
                                .with("rack", fmt::format("[{}]", fmt::join(rack.presets, ",")))
                                .with("channels", std::to_string(maker_.channels()));
        const Timing timing = timing_of(scene);
        playlist.length_s = std::max(playlist.length_s, timing.length_s);
        latencies_ms.insert(timing.latency_ms);
        playlist.scenes.push_back(scene.with("duration", "null"));
    }
    for (Scene& scene : playlist.scenes) {
        if (latencies_ms.size() > 1)
            scene = scene.with("latency_ms", to_text(*latencies_ms.rbegin()));
    }
    // A sound that is drawn may be shorter than those that were tried.
    if (experiment_.loop && playlist.length_s > 0)
        playlist.length_s = std::max(playlist.length_s, shortest_loop_s);
    playlist.channels = maker_.channels();
    playlist.loop = experiment_.loop;
    playlist.fade_ms = experiment_.procedure->fade_ms();
    return playlist;
}

}  // namespace pinna::listening
