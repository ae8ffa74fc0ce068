#pragma once

// The way from one angle, or one orientation, to another.

#include "dsp/geometry.hpp"

namespace pinna {

/// The spelling of an angle that is within half a turn of `other`.
inline double spelled_near(double degrees, double other) {
    return std::abs(degrees - other) <= 180 + 1e-9 ? degrees : other + wrapped(degrees - other);
}

/// Yaw, pitch and roll on the shortest steady turn between two orientations. But where an angle is
/// written to go more than half way round, each goes its own way as written.
Vec3 orientation_between(Vec3 from, Vec3 to, double way);

}  // namespace pinna
