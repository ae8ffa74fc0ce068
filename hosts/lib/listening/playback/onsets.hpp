#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pinna/scene.hpp"

namespace pinna::listening {

/// The moment at which a sound begins at the device's outputs, or its scene reaches a `mark`.
struct Onset {
    std::size_t cue = 0;
    std::optional<std::string> mark;
    double clock = 0;  ///< as Buffer::clock; it may lie a little ahead
};

/// A `mark` of a scene's timeline.
struct SceneMark {
    double time_s = 0;
    std::string text;
};
std::vector<SceneMark> marks_of(const Scene& scene);

}  // namespace pinna::listening
