#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "pinna/scene.hpp"

namespace pinna::listening {

inline constexpr double shortest_loop_s = 0.5;  // ITU-R BS.1534

/// What sounds in one trial, matched in loudness.
struct Playlist {
    /// They run side by side, each with all its presets in its rack. There are several
    /// where the sounds differ in their scenes, and then the unchanged one is the first.
    std::vector<Scene> scenes;
    /// What a button plays.
    struct Cue {
        std::size_t scene;
        std::string preset;  ///< JSON
    };
    std::vector<Cue> cues;
    int channels = 0;
    double length_s = 0;  ///< 0 for no end
    bool loop = true;
    double fade_ms = 0;  ///< out, and as long again in
    /// If it is set, the cues are timed intervals: they play in turn, with so long between them.
    std::optional<double> pause_s{};
};

}  // namespace pinna::listening
