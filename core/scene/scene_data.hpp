#pragma once

#include "pinna/scene.hpp"
#include "scene/command.hpp"
#include "scene/surfaces/surfaces.hpp"

namespace pinna {

struct SceneSettings {
    int sample_rate = 48000;
    int block_frames = 64;
    std::optional<double> duration_s;
    double start_s = 0;   ///< the output is silent before it
    double run_up_s = 0;  ///< what comes more than this before the start is skipped
    double smoothing_ms = 15;
    bool interpolates_precisely = false;
    std::optional<int> channels;
    std::optional<double> latency_ms;
    std::optional<int> max_sources;
    std::optional<int> max_paths;
};

/// What a scene asks of the engine over its whole timeline.
struct SceneNeeds {
    int sources = 0;
    int paths = 0;
    int inputs = 0;
    /// For each source's name, the longest way in metres that its sound is known to take.
    std::vector<std::pair<std::string, double>> reaches;
    std::vector<std::filesystem::path> files;
};

struct Scene::Data {
    /// The top-level keys. Each knows the file and the folder that it came from.
    std::vector<std::pair<std::string, JsonView>> keys;
    std::filesystem::path file;

    SceneSettings settings;
    ListenerKeys listener;
    Environment environment;
    /// Each with its node, for messages.
    std::vector<std::pair<SourceKeys, JsonView>> sources;
    /// By time. They are parsed again when they are due, which keeps a long timeline small.
    std::vector<std::pair<double, JsonView>> timeline;
    SceneNeeds needs;

    std::optional<JsonView> find(std::string_view key) const;

    /// The scene that a command holds or names. It is confined as the command is.
    static Scene read(const JsonView& node);
};

/// Plays the scene through without sound: fails on a command that names what is not there at its
/// time, and on what exceeds the limits.
SceneNeeds analyse_needs(const Scene::Data& scene);

}  // namespace pinna
