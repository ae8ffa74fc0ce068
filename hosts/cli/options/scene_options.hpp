#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/options/command_line.hpp"
#include "cli/options/loudness_options.hpp"
#include "pinna/engine.hpp"

namespace pinna::cli {

/// A renderer as the user chose it.
struct RendererChoice {
    std::string label;  ///< for people, such as "vbap layout=5.1"
    std::string json;   ///< what to give as a scene's or a command's "renderer"
};

/// -r, --set and --monitor.
struct RendererOptions {
    struct RendererArgument {
        std::string name;
        std::vector<std::pair<std::string, std::string>> parameters;
    };
    std::vector<RendererArgument> given;
    std::string monitor;  ///< of every renderer

    void add_to(Subcommand& command);
    /// The name of a renderer in the rack of `scene` means that renderer.
    std::vector<RendererChoice> choices(const Scene& scene, const EngineOptions& options) const;
    /// `scene` with the monitor on the renderers that it names.
    Scene with_monitor(Scene scene, const EngineOptions& options) const;
};

/// --modules, which may be repeated.
void add_module_option(Subcommand& command, std::vector<std::filesystem::path>& folders);

/// --calibration.
void add_calibration_option(Subcommand& command, std::string& file);

/// --format, of an output file.
void add_format_option(Subcommand& command, SampleFormat& format, bool* is_given = nullptr);

/// INPUT, and the options that say what to make of an audio file.
struct InputOptions {
    std::string file;  ///< empty: a scene with no sources
    std::string at;
    std::string as;
    bool loop = false;
    bool ambix = false;

    void add_to(Subcommand& command, bool is_required = true);
    void add_as_option(Subcommand& command);
    Scene read() const;
};

/// All that an Engine is made of.
struct EngineSetup {
    Scene scene;
    EngineOptions engine;
    /// Those of -r. The first is the scene's renderer, and if there are several they are its rack.
    std::vector<RendererChoice> renderers;
};

/// The options that `render` and `play` share, but for --json.
struct SceneOptions {
    InputOptions input;
    RendererOptions renderers;
    LoudnessOptions loudness;
    std::string calibration;  ///< a file, or empty
    std::vector<std::filesystem::path> modules;
    std::optional<double> duration;
    std::optional<int> rate, block, channels, threads;
    bool isolate = false;

    void add_to(Subcommand& command, bool input_is_required = true);
    /// Reads INPUT afresh. Throws Error or UsageError.
    EngineSetup read() const;
};

/// `scene` with the first of `choices` as its renderer, and with all as its rack if there are
/// several.
Scene with_renderers(const Scene& scene, const std::vector<RendererChoice>& choices);

/// The scene's rack.
std::vector<RendererChoice> rack_of(const Scene& scene);

/// A renderer's JSON, with the paths in it that are relative to `folder` made absolute.
std::string anchored_renderer(const std::string& json, const std::filesystem::path& folder);

/// The rate that the scene asks for.
int sample_rate_of(const Scene& scene);

/// Such as ".wav".
std::string lower_case_extension(const std::filesystem::path& file);

/// Throws UsageError if the name of `output` promises another audio format than WAV or FLAC.
void refuse_other_formats(const std::filesystem::path& output);

/// Throws Error if `output` is one of `inputs`, under whatever name.
void refuse_to_overwrite(const std::filesystem::path& output,
                         const std::vector<std::filesystem::path>& inputs);

}  // namespace pinna::cli
