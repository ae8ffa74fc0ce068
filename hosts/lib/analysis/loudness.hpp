#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pinna/render.hpp"

namespace pinna::analysis {

struct MatchedPreset {
    std::string name;
    /// JSON: the preset written in place, with `gain_db` added to its own gain. It can stand in a
    /// scene's `rack` or `renderer`, or in a command.
    std::string preset;
    double gain_db = 0;        ///< what the matching added
    double loudness_lufs = 0;  ///< as measured with that gain
    double peak_db = 0;        ///< with that gain
};

/// Gives each preset the gain that makes it as loud on `scene` as the first, or as `target_lufs`,
/// by the integrated loudness of ITU-R BS.1770. Each of `presets` is JSON, as a scene's `renderer`
/// takes it; relative paths are relative to the working directory.
///
/// It renders the scene up to 60 s, or 10 s of one with no end, leaving out the renderers that the
/// scene itself names. Of `options`, those that find modules and sounds are used. It may run on any
/// thread. Throws Error if a preset does not work or is silent, and when cancelled.
std::vector<MatchedPreset> match_loudness(const Scene& scene,
                                          const std::vector<std::string>& presets,
                                          const EngineOptions& options = {},
                                          std::optional<double> target_lufs = {},
                                          const Progress& progress = {});

/// The same measurement with no gain added. Silence has a loudness of minus infinity.
MatchedPreset measure_loudness(const Scene& scene, const std::string& preset,
                               const EngineOptions& options = {});

class OfflineRender;
/// Is given a sound piece by piece, before any gain is added.
using Listener = std::function<void(const Sound&)>;

/// The same two for one render that has not begun. Without a target it keeps its own loudness.
MatchedPreset match_loudness(OfflineRender& render, std::optional<double> target_lufs,
                             const Listener& listen, const Progress& progress = {});
MatchedPreset measure_loudness(OfflineRender& render, const Listener& listen);

struct MatchedScene {
    Scene scene;
    std::vector<MatchedPreset> presets;  ///< each once, the scene's `renderer` first
};

/// `scene` with each renderer that it names, in its rack and its timeline too, as loud as
/// `target_lufs`, or else as `reference` is with its own renderer.
MatchedScene match_scene(const Scene& scene, const Scene& reference, const EngineOptions& options,
                         std::optional<double> target_lufs);

}  // namespace pinna::analysis
