#include "listening/stimuli/answer_key.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "analysis/offline_render.hpp"
#include "dsp/geometry.hpp"
#include "io/text.hpp"
#include "listening/stimuli/scene_edits.hpp"

namespace pinna::listening {
namespace {

/// The sum over the direct sounds of how far to the left of the listener's head they are.
double leftness_of(const Trial& trial, const Stimulus& stimulus, StimulusSet& set) {
    const RenderSetup setup = set.maker().make(trial, stimulus);
    EngineOptions options = set.engine_options();
    options.sounds = setup.sounds;
    analysis::OfflineRender render(setup.scene, setup.preset, options);
    render.render(1);
    const JsonView snapshot = JsonView::parse(render.engine().query("paths"));
    const auto rotation_of = [&](const char* key) {
        const JsonView rotation = snapshot["listener"][key];
        const Json& angles = rotation.json();
        return from_yaw_pitch_roll({angles.at("yaw").get<double>(),
                                    angles.at("pitch").get<double>(),
                                    angles.at("roll").get<double>()});
    };
    const Vec3 left = rotate(rotation_of("orientation") * rotation_of("head"), {0, 1, 0});
    double sum = 0;
    const JsonView paths = snapshot["paths"];
    for (const Json& path : paths.json()) {
        const auto [x, y, z] = path.at("direction").get<std::array<double, 3>>();
        if (path.at("kind") == "direct") sum += dot(left, {x, y, z});
    }
    return sum;
}

void check_sides(const Experiment& experiment, const Trial& trial, StimulusSet& set,
                 Validity& found) {
    const auto section = experiment.root.find("constant_stimuli");
    if (!section || section->find("answers") || (trial.right != "left" && trial.right != "right"))
        return;
    const Stimulus& moved = trial.stimuli.back();
    const double leftward =
        leftness_of(trial, moved, set) - leftness_of(trial, {"", moved.condition}, set);
    if ((trial.right == "left" ? leftward : -leftward) > -1e-6) return;
    found.faults.push_back(fmt::format(
        R"({}: on the scene {} with {}, the sound for which "{}" would be right moves to the other side of the listener. Vary a source's azimuth with the listener facing ahead, or give "answers" for more and for less than the standard)",
        section->place(), in_quotes(trial.scene), in_quotes(moved.condition), trial.right));
}

void check_speech_direction(const Experiment& experiment, const Variables& variables, Trial trial,
                            StimulusSet& set, Validity& found) {
    const auto section = experiment.root.find("speech");
    if (!section) return;
    const std::string path = (*section)["vary"].text();
    const bool is_level = path.ends_with(".gain_db") || path.ends_with(".level_db_spl") ||
                          path.ends_with(".snr_db") || path.ends_with(".amplitude");
    if (!path.starts_with("sources.") || !is_level) return;
    const std::string signal = path.substr(0, path.find('.', path.find('.') + 1)) + ".signal";
    const std::string name = (*section)["sentence"].text();
    std::set<std::string> signals;
    for (const std::string& sentence : variables[name].examples()) {
        trial.drawn[name] = sentence;
        signals.insert(scene_value(set.maker().make(trial, trial.stimuli[0]).scene, signal));
        if (signals.size() > 1 || signals.contains("null")) return;
    }
    if (variables[name].examples().size() < 2) return;
    found.faults.push_back(fmt::format(
        R"({}: on the scene {} that source does not play the sentence, so a higher value is harder, and the track would run backwards. Vary the "snr_db" of the source that does)",
        (*section)["vary"].place(), in_quotes(trial.scene)));
}

}  // namespace

Validity check_answer_key(const Experiment& experiment, const Variables& variables,
                          StimulusSet& set) {
    Validity found;
    std::map<std::string, std::set<std::string>> replaced;  // by key
    for (const std::string& scene : experiment.scenes) {
        for (const std::string& condition : experiment.conditions) {
            const std::vector<Trial> trials =
                experiment.procedure->trials_to_check(scene, condition);
            if (trials.empty()) continue;
            check_sides(experiment, trials[0], set, found);
            check_speech_direction(experiment, variables, trials[0], set, found);
            Trial plain;
            plain.scene = scene;
            for (const Change& change : trials[0].changes) {
                replaced[change.path].insert(
                    scene_value(set.maker().make(plain, {"", condition}).scene, change.path));
            }
        }
    }
    for (const auto& [path, values] : replaced) {
        if (values.size() < 2) continue;
        set.note(fmt::format(
            "warning: the scenes or conditions differ in {}, and the procedure replaces that in "
            "all of them with the same values. For several standards, use several parts",
            in_quotes(path)));
    }
    return found;
}

}  // namespace pinna::listening
