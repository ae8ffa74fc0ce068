#include "listening/stimuli/stimulus_maker.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/audio/reader.hpp"
#include "io/text.hpp"
#include "listening/design/rows.hpp"
#include "listening/stimuli/audio_condition.hpp"
#include "listening/stimuli/scene_edits.hpp"

namespace pinna::listening {
namespace {

constexpr std::string_view preset_prefix = "renderer.";
constexpr std::size_t most_setups_kept = 512;
constexpr std::size_t most_samples_kept = 1 << 24;

void require_changeable(const std::string& path) {
    if (path == "sample_rate" || path == "duration" || path == "channels") {
        throw Error(in_quotes(path) + " must be the same for all that a trial plays");
    }
}

/// A room that is written with its size has corners only once it has been read.
bool is_corner_of_room(const std::string& path) {
    return path.find("environment.room.min") != std::string::npos ||
           path.find("environment.room.max") != std::string::npos;
}

/// Moves a condition's "set" into the scene.
void apply_set(Json& condition, Json& scene, const std::filesystem::path& folder) {
    const JsonView keys = JsonView::of(condition)["set"];
    for (const auto& [path, value] : keys.members()) {
        if (path.starts_with("renderer") || path.starts_with("rack")) {
            value.fail(R"(it changes the scene; write "renderer" and "parameters" beside "set")");
        }
        blaming(value, [&scene, &folder, &key = path, &given = value] {
            require_changeable(key);
            set_value(scene, key, with_files_from(folder, given.json()));
        });
    }
    condition.erase("set");
    if (!condition.contains("renderer")) condition["renderer"] = "headphones";
}

void require_known(const std::set<std::string>& used, const Variables& variables) {
    for (const std::string& name : used) {
        if (name != "scene") variables[name];
    }
}

}  // namespace

StimulusMaker::StimulusMaker(const Experiment& experiment, const Variables& variables,
                             EngineOptions options, std::optional<int> sample_rate,
                             const Guard& guard, Note note)
    : experiment_(experiment),
      options_(std::move(options)),
      sample_rate_(sample_rate),
      calibration_(guard.calibrated(Scene()).json()),
      note_(std::move(note)) {
    for (const Variable& variable : variables.all()) {
        usual_[variable.name] = variable.middle().value_or(variable.examples()[0]);
    }
    const auto open = [&](const char* section, const std::string& name, auto read) {
        return blaming(experiment.root[section][name], [&] {
            Template found = (this->*read)(name);
            // Without variables, braces are only text, as they always were.
            if (experiment.root.find("variables") || experiment.root.find("subjects")) {
                require_known(variables_in(found.keys.json()), variables);
            }
            add_drawn_files(variables, found.keys.json(), "", found.keys.origin().folder);
            return found;
        });
    };
    for (const std::string& name : experiment.scenes) {
        scenes_.emplace(name, open("scenes", name, &StimulusMaker::read_scene));
    }
    for (const std::string& name : experiment.conditions) {
        conditions_.emplace(name, open("conditions", name, &StimulusMaker::read_condition));
    }
}

StimulusMaker::Template StimulusMaker::read_scene(const std::string& name) {
    const JsonView node = experiment_.root["scenes"][name];
    const JsonView written = node.is_text() ? JsonView::load(node.path()) : node;
    if (node.is_text()) files_.add("scenes." + name, node.path());
    written.members();
    Json keys = filled(written.json(), experiment_.subject_values, node.origin().folder);
    keys.erase("renderer");
    keys.erase("rack");
    return {JsonView::of(std::move(keys), written.origin()),
            node.is_text() ? written.origin().name : ""};
}

StimulusMaker::Template StimulusMaker::read_condition(const std::string& name) {
    const JsonView node = experiment_.root["conditions"][name];
    std::error_code ignored;
    if (!node.is_text() || !node.text().ends_with(".json") ||
        !is_regular_file(node.path(), ignored))
        return {node, ""};
    const JsonView written = JsonView::load(node.path());
    if (variables_in(written.json()).empty()) return {node, ""};
    // The engine knows nothing of variables, so it is given such a preset written in place.
    files_.add("conditions." + name, node.path());
    written.members();
    Json keys = filled(written.json(), experiment_.subject_values, node.origin().folder);
    for (const char* key : {"$schema", "version"}) keys.erase(key);
    return {JsonView::of(std::move(keys), written.origin()), written.origin().name};
}

void StimulusMaker::add_drawn_files(const Variables& variables, const Json& keys,
                                    const std::string& key, const std::filesystem::path& folder) {
    if (keys.is_structured()) {
        for (const auto& member : keys.items()) {
            const bool is_named = keys.is_object() && key != "audio";
            add_drawn_files(variables, member.value(), is_named ? member.key() : key, folder);
        }
        return;
    }
    // One path may hold several variables, and then each combination of them is a file.
    std::vector<Values> combinations{{}};
    for (const std::string& name : variables_in(keys)) {
        std::vector<std::string> examples;
        if (usual_.contains(name)) examples = variables[name].examples();
        if (name == "scene" && keys != "{scene}") {
            for (const std::string& scene : experiment_.scenes) examples.push_back(to_text(scene));
        }
        if (combinations.size() * examples.size() > max_rows) {
            throw Error(fmt::format("{} stands for more than {} values", to_text(keys), max_rows));
        }
        std::vector<Values> longer;
        for (const Values& known : combinations) {
            for (const std::string& example : examples) longer.emplace_back(known)[name] = example;
        }
        combinations = std::move(longer);
    }
    if (std::ranges::none_of(variables_in(keys), [&](auto& name) { return usual_.contains(name); }))
        return;
    for (const Values& values : combinations) {
        const Json leaves = filled(keys, values, experiment_.root.origin().folder).flatten();
        for (const Json& leaf : leaves) {
            if (!leaf.is_string()) continue;
            const std::filesystem::path file = folder / leaf.get<std::string>();
            if (key == "file" || key == "audio") describe_audio(file);
            if (std::error_code ignored; is_regular_file(file, ignored))
                files_.add("variables." + values.begin()->first, file);
        }
    }
}

const StimulusMaker::Template& StimulusMaker::template_of(const std::string& condition) const {
    const auto own = conditions_.find(condition);
    return own != conditions_.end() ? own->second : conditions_.at(experiment_.conditions[0]);
}

std::set<std::string> StimulusMaker::variables_of_scene(const std::string& scene) const {
    std::set<std::string> names = variables_in(scenes_.at(scene).keys.json());
    std::erase_if(names, [&](const std::string& name) { return !usual_.contains(name); });
    return names;
}

std::set<std::string> StimulusMaker::variables_of_condition(const std::string& condition) const {
    std::set<std::string> names = variables_in(template_of(condition).keys.json());
    std::erase_if(names, [&](const std::string& name) { return !usual_.contains(name); });
    return names;
}

std::vector<std::string> StimulusMaker::keys_set_by(const std::string& condition) const {
    const JsonView& keys = template_of(condition).keys;
    std::vector<std::string> paths;
    if (!keys.json().contains("set")) return paths;
    for (const auto& member : keys["set"].members()) paths.push_back(member.first);
    return paths;
}

void StimulusMaker::note_engine(const std::string& reader, Engine& engine) {
    channels_ = std::max(channels_, engine.channels());
    for (const std::filesystem::path& file : engine.files()) files_.add(reader, file);
    for (const Event& event : engine.events()) note_(event.message);
}

const std::string& StimulusMaker::preset_in_full(const std::string& condition, Json preset,
                                                 const Json& scene) {
    if (!conditions_.contains(condition)) {
        preset = JsonView::parse(preset_in_full(experiment_.conditions[0], preset, scene)).json();
        const double edge_hz = condition == low_anchor ? 3500 : 7000;
        Json& own_hz = preset["lowpass_hz"];
        if (own_hz.is_null() || own_hz > edge_hz) own_hz = edge_hz;
    }
    const std::string key = condition + "\n" + to_text(preset);
    if (const auto known = presets_.find(key); known != presets_.end()) return known->second;

    Json bare = Json::object();
    for (const char* name : {"sample_rate", "block"}) {
        if (scene.contains(name)) bare[name] = scene[name];
    }
    bare["renderer"] = preset;
    auto engine = std::make_unique<Engine>(
        Scene::parse(to_text(bare), template_of(condition).keys.origin().folder), options_);
    note_engine("conditions." + condition, *engine);
    preset = JsonView::parse(engine->starting_scene().json())["renderer"].json();
    preset["name"] = condition;
    if (!keepers_.contains(condition)) {
        const JsonView parameters = JsonView::parse(engine->query("parameters"));
        described_.push_back({condition, parameters["renderer"].text(),
                              parameters["version"].text(), to_text(preset)});
        keepers_[condition] = std::move(engine);
    }
    return presets_[key] = to_text(preset);
}

RenderSetup StimulusMaker::plain_scene(const std::string& name, Json& keys,
                                       const std::string& reader) {
    const Template& own = scenes_.at(name);
    keys.update(JsonView::parse(calibration_).json());
    if (sample_rate_) keys["sample_rate"] = *sample_rate_;
    try {
        SignalShaper::Shaped shaped = shaper_.make_plain(keys, own.keys.origin().folder);
        const Scene scene = Scene::parse(to_text(keys), own.keys.origin().folder);
        require_no_switches(scene);
        for (const std::string& warning : shaped.warnings)
            note_(fmt::format("warning: the scene {}: {}", in_quotes(name), warning));
        for (const std::filesystem::path& file : scene.files()) files_.add(reader, file);
        for (const std::filesystem::path& file : shaped.files) files_.add(reader, file);
        channels_ = std::max(channels_, keys.value("channels", 0));
        return {scene, "", std::move(shaped.sounds)};
    } catch (const Error& error) {
        throw Error(own.file.empty() ? error.what() : own.file + ": " + error.what());
    }
}

void StimulusMaker::try_alone(const std::string& scene) {
    Values values = usual_;
    values["scene"] = to_text(scene);
    Json keys = filled(scenes_.at(scene).keys.json(), values, experiment_.root.origin().folder);
    plain_scene(scene, keys, "scenes." + scene);
}

RenderSetup StimulusMaker::make(const Trial& trial, const Stimulus& stimulus) {
    Values values = stimulus.drawn;
    values.insert(trial.drawn.begin(), trial.drawn.end());
    values.insert(usual_.begin(), usual_.end());
    values["scene"] = to_text(trial.scene);
    std::vector<Change> changes = trial.changes;
    changes.insert(changes.end(), stimulus.changes.begin(), stimulus.changes.end());

    Json recipe = Json::array({stimulus.condition, values, trial.source});
    if (trial.target) recipe.push_back({trial.target->azimuth, trial.target->elevation});
    for (const Change& change : changes) {
        std::visit([&](const auto& value) { recipe.push_back(Json::array({change.path, value})); },
                   change.value);
    }
    const std::string key = to_text(recipe);
    if (const auto known = setups_.find(key); known != setups_.end()) return known->second;
    if (setups_.size() >= most_setups_kept || samples_kept_ > most_samples_kept) {
        setups_.clear();
        samples_kept_ = 0;
    }
    RenderSetup setup = put_together(trial, stimulus, values, changes);
    for (const auto& entry : setup.sounds) samples_kept_ += entry.second->samples.size();
    return setups_[key] = std::move(setup);
}

RenderSetup StimulusMaker::put_together(const Trial& trial, const Stimulus& stimulus,
                                        const Values& values, const std::vector<Change>& changes) {
    const std::filesystem::path& folder = experiment_.root.origin().folder;
    Json keys = filled(scenes_.at(trial.scene).keys.json(), values, folder);
    Json condition = filled(template_of(stimulus.condition).keys.json(), values, folder);
    const bool is_audio = condition.contains("audio");
    if (is_audio) play_audio_file(condition, keys, trial.scene, folder, note_);
    if (condition.contains("set")) apply_set(condition, keys, folder);

    for (const auto& [path, value] : changes) {
        if (path.starts_with(preset_prefix) || is_corner_of_room(path)) continue;
        require_changeable(path);
        keys = JsonView::parse(with_value(to_text(keys), path, value)).json();
    }
    RenderSetup setup = plain_scene(
        trial.scene, keys, is_audio ? "conditions." + stimulus.condition : "scenes." + trial.scene);
    setup.preset = preset_in_full(stimulus.condition, std::move(condition), keys);
    if (trial.target) setup.scene = with_source_at(setup.scene, trial.source, *trial.target);
    for (const auto& [path, value] : changes) {
        if (path.starts_with(preset_prefix)) {
            setup.preset = with_value(setup.preset, path.substr(preset_prefix.size()), value);
        } else if (is_corner_of_room(path)) {
            setup.scene = Scene::parse(with_value(setup.scene.json(), path, value));
        }
    }
    return setup;
}

}  // namespace pinna::listening
