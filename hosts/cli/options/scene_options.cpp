#include "cli/options/scene_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "analysis/rack_names.hpp"
#include "cli/options/audio_input.hpp"
#include "io/audio/reader.hpp"
#include "io/audio/writer.hpp"
#include "io/json.hpp"
#include "io/text.hpp"
#include "pinna/guard.hpp"
#include "pinna/installation.hpp"
#include "platform/file_identity.hpp"

namespace pinna::cli {
namespace {

namespace fs = std::filesystem;

Json document_of(const Scene& scene) { return Json::parse(scene.json()); }

/// What reads as JSON is JSON, and the rest is text.
Json parameter_value(const std::string& key, const std::string& text) {
    if (text.starts_with('{')) return JsonView::parse(text, {"--set " + key, {}, {}}).json();
    Json value = Json::parse(text, nullptr, false);
    return value.is_discarded() || value.is_array() ? Json(text) : value;
}

Json monitored(const Json& renderer, const std::string& monitor) {
    Json preset = renderer.is_object() ? renderer : Json{{"renderer", renderer}};
    preset["monitor"] = monitor;
    return preset;
}

std::string label_of(const Json& renderer) {
    if (renderer.is_string()) return renderer;
    if (!renderer.is_object()) return to_text(renderer);
    return label_of(renderer.value("name", renderer.value("renderer", Json())));
}

bool is_named_as_other_audio_than_wav(const fs::path& file) {
    constexpr std::array extensions{".aac", ".ac3", ".aif",  ".aifc", ".aiff", ".amb",
                                    ".au",  ".caf", ".flac", ".m4a",  ".mp3",  ".mp4",
                                    ".oga", ".ogg", ".opus", ".w64",  ".wma",  ".wv"};
    return std::ranges::count(extensions, lower_case_extension(file)) > 0;
}

/// A file that is named as audio gets the audio reader's account of what is wrong with it.
bool is_meant_as_audio(const fs::path& file) {
    std::error_code ignored;
    return is_regular_file(file, ignored) &&
           (lower_case_extension(file) == ".wav" || is_named_as_other_audio_than_wav(file) ||
            is_audio_file(file));
}

/// The file of that name, or else the shipped scene.
fs::path find_scene(const fs::path& name) {
    std::error_code ignored;
    if (name.has_parent_path() || name.has_extension() || exists(name, ignored)) return name;
    std::vector<std::string> shipped;
    for (const char* folder : {"presets/scenes", "presets/rooms"}) {
        for (const auto& entry : fs::directory_iterator(data_folder() / folder, ignored)) {
            if (entry.path().stem() == name) return entry.path();
            shipped.push_back(entry.path().stem().string());
        }
    }
    throw Error(name.string() + ": there is no such file or shipped scene" +
                suggestion(name.string(), shipped));
}

}  // namespace

void RendererOptions::add_to(Subcommand& command) {
    command.each(
        "-r,--renderer", "R", [this](const std::string& name) { given.push_back({name, {}}); },
        "A preset's name, a preset file, a renderer's name or a module's path");
    const auto set = [this](const std::string& text) {
        const std::size_t equals = text.find('=');
        if (equals == std::string::npos || equals == 0) {
            throw UsageError("--set: expected KEY=VALUE, not " + in_quotes(text));
        }
        if (given.empty()) throw UsageError("--set needs a -r before it, such as -r headphones");
        given.back().parameters.emplace_back(text.substr(0, equals), text.substr(equals + 1));
    };
    command.each("--set", "KEY=VALUE", set, "A parameter of the -r before it");
    command.option("--monitor", "R", monitor,
                   "Hear loudspeaker renderers through this headphone renderer");
}

std::vector<RendererChoice> RendererOptions::choices(const Scene& scene,
                                                     const EngineOptions& options) const {
    if (given.empty()) return {};
    const Json document = document_of(scene);
    std::vector<RendererChoice> result;
    for (const RendererArgument& one : given) {
        std::string label = one.name;
        Json preset = analysis::rack_entry_named(document, one.name, options).value_or(one.name);
        if (!one.parameters.empty() && !preset.is_object()) preset = Json{{"renderer", preset}};
        for (const auto& [key, value] : one.parameters) {
            label += fmt::format(" {}={}", key, value);
            preset["parameters"][key] = parameter_value(key, value);
        }
        result.push_back({label, to_text(monitor.empty() ? preset : monitored(preset, monitor))});
    }
    return result;
}

Scene RendererOptions::with_monitor(Scene scene, const EngineOptions& options) const {
    if (monitor.empty()) return scene;
    Json document = document_of(scene);
    const Json renderer = analysis::first_renderer(document, options);
    scene = scene.with("renderer", to_text(monitored(renderer, monitor)));
    Json timeline = document.value("timeline", Json::array());
    bool switches = false;
    for (Json& command : timeline) {
        if (!command.contains("renderer")) continue;
        // A renderer of the rack gets its monitor there, and keeps its name.
        if (analysis::rack_entry_named(document, command["renderer"], options)) continue;
        command["renderer"] = monitored(command["renderer"], monitor);
        switches = true;
    }
    if (document.contains("rack")) {
        for (Json& entry : document["rack"]) entry = monitored(entry, monitor);
        scene = scene.with("rack", to_text(document["rack"]));
    }
    return switches ? scene.with("timeline", to_text(timeline)) : scene;
}

void add_module_option(Subcommand& command, std::vector<fs::path>& folders) {
    command.each(
        "--modules", "DIR", [&folders](const std::string& folder) { folders.emplace_back(folder); },
        "One more folder of modules, searched first");
}

void add_format_option(Subcommand& command, SampleFormat& format, bool* is_given) {
    const auto take = [&format, is_given](const std::string& name) {
        constexpr std::array names{"f32", "s16", "s24"};  // in the order of SampleFormat
        const auto* found = std::ranges::find(names, name);
        if (found == names.end()) {
            throw UsageError("--format: expected f32, s16 or s24, not " + in_quotes(name));
        }
        format = static_cast<SampleFormat>(found - names.begin());
        if (is_given != nullptr) *is_given = true;
    };
    command.each("--format", "f32|s16|s24", take,
                 "32-bit float (the default; FLAC has s24), or integers");
}

void InputOptions::add_to(Subcommand& command, bool is_required) {
    const std::string help = "A scene file, a shipped scene's name, or an audio file";
    if (is_required) {
        command.required("INPUT", "", file, help);
    } else {
        command.option("INPUT", "", file, help);
    }
    command.option("--at", "AZ,EL,DISTANCE", at, "Where an audio file is, in degrees and metres");
    command.flag("--loop", loop, "Repeat an audio file");
    add_as_option(command);
    command.flag("--ambix", ambix, "The same as --as ambix");
}

void InputOptions::add_as_option(Subcommand& command) {
    command.option("--as", "LAYOUT", as,
                   "What an audio file's channels are: ambix, n3d, fuma, a layout, or 30,-30,LFE");
}

Scene InputOptions::read() const {
    if (is_meant_as_audio(file)) return scene_of_audio(*this);
    Scene scene = file.empty() ? Scene() : Scene::load(find_scene(file));
    if (at.empty() && as.empty() && !loop && !ambix) return scene;
    throw UsageError("--at, --as, --loop and --ambix are for an audio file, not for a scene");
}

void add_calibration_option(Subcommand& command, std::string& file) {
    command.option("--calibration", "FILE", file, "Levels in dB SPL, from `pinna calibrate`");
}

void SceneOptions::add_to(Subcommand& command, bool input_is_required) {
    input.add_to(command, input_is_required);
    renderers.add_to(command);
    loudness.add_to(command);
    add_calibration_option(command, calibration);
    add_module_option(command, modules);
    // The scene's own limits apply, with its messages.
    constexpr int any = std::numeric_limits<int>::max();
    constexpr double endless = std::numeric_limits<double>::infinity();
    command.option("--duration", "S", duration, "How long, in seconds", -endless, endless);
    command.option("--rate", "HZ", rate, "The sample rate", -any, any);
    command.option("--block", "N", block, "Samples between updates", -any, any);
    command.option("--channels", "N", channels, "Output channels", -any, any);
    command.option("--threads", "N", threads, "Threads that render; 1 by default", 1, 256);
    command.flag("--isolate", isolate, "Run renderers in a child process");
}

EngineSetup SceneOptions::read() const {
    Scene given = input.read();
    if (!calibration.empty())
        given =
            Guard(sample_rate_of(given), to_text({{"calibration", calibration}})).calibrated(given);
    EngineSetup setup;
    setup.engine.modules = modules;
    setup.engine.threads = threads.value_or(1);
    setup.engine.isolate = isolate;
    setup.renderers = renderers.choices(given, setup.engine);
    setup.scene = renderers.with_monitor(with_renderers(given, setup.renderers), setup.engine);
    const auto replace = [&](std::string_view key, const auto& value) {
        if (value) setup.scene = setup.scene.with(key, fmt::format("{}", *value));
    };
    replace("duration", duration);
    replace("sample_rate", rate);
    replace("block", block);
    replace("channels", channels);
    loudness.apply(setup, given);
    return setup;
}

Scene with_renderers(const Scene& scene, const std::vector<RendererChoice>& choices) {
    if (choices.empty()) return scene;
    Scene result = scene.with("renderer", choices[0].json);
    if (choices.size() == 1) return result;
    std::string rack;
    for (const RendererChoice& choice : choices) rack += (rack.empty() ? "[" : ",") + choice.json;
    return result.with("rack", rack + "]");
}

std::vector<RendererChoice> rack_of(const Scene& scene) {
    std::vector<RendererChoice> rack;
    for (const Json& entry : document_of(scene).value("rack", Json::array())) {
        rack.push_back({label_of(entry), to_text(entry)});
    }
    return rack;
}

std::string anchored_renderer(const std::string& json, const fs::path& folder) {
    return to_text(document_of(Scene::parse(R"({"renderer": )" + json + "}", folder))["renderer"]);
}

int sample_rate_of(const Scene& scene) {
    return document_of(scene).value("sample_rate", Sound().sample_rate);
}

std::string lower_case_extension(const fs::path& file) {
    std::string extension = file.extension().string();
    for (char& c : extension) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    return extension;
}

void refuse_other_formats(const fs::path& output) {
    if (is_named_as_other_audio_than_wav(output) && !is_named_as_flac(output)) {
        throw UsageError(output.string() +
                         ": only WAV and FLAC files are written; end the name in .wav or .flac");
    }
}

void refuse_to_overwrite(const fs::path& output, const std::vector<fs::path>& inputs) {
    for (const fs::path& input : inputs) {
        if (is_same_file(output, input)) {
            throw Error(fmt::format("{}: the output would overwrite the input {}", output.string(),
                                    input.string()));
        }
    }
}

}  // namespace pinna::cli
