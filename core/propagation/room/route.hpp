#pragma once

#include <pinna/abi.h>

#include "scene/environment.hpp"

namespace pinna {

/// Where a sequence of mirrors shows a point.
struct Mirroring {
    std::array<Vec3, 3> rows{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    Vec3 shift;

    Vec3 turn(Vec3 v) const { return {dot(rows[0], v), dot(rows[1], v), dot(rows[2], v)}; }
    Vec3 turn_back(Vec3 v) const { return rows[0] * v.x + rows[1] * v.y + rows[2] * v.z; }
    Vec3 operator()(Vec3 point) const { return turn(point) + shift; }
};

/// The key of an image of the box room has 12 bits for each axis, which say how many rooms away it
/// is.
constexpr std::uint64_t key_with_steps(std::uint64_t key, int steps) {
    return key << 12 | static_cast<std::uint64_t>(steps + 2048);
}
constexpr int steps_in(std::uint64_t key, int axis) {
    return static_cast<int>(key >> (24 - 12 * axis) & 4095) - 2048;
}

/// Along one axis of a box room: where the image of 0 lies, so many rooms away.
constexpr double image_shift(int steps, double low, double size) {
    return steps * size + (steps % 2 != 0 ? 2 * low + size : 0);
}

/// One way from a source to the listener.
struct Route {
    std::uint64_t key = 0;
    std::uint32_t order = 0;
    std::uint32_t wall = PINNA_NONE;
    Mirroring image;
    Bands passed{1, 1, 1, 1, 1, 1, 1, 1};  ///< the pressure that walls and screens leave
    bool is_bent = false;                  ///< by an edge
    bool is_inverted = false;
    Vec3 apex{};  ///< where it is bent, as the listener sees that in the mirrors between
};

}  // namespace pinna
