#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "dsp/sphere/directions.hpp"

namespace pinna {

struct HullFace {
    std::vector<std::uint32_t> corners;  ///< anticlockwise from outside
    Vec3 normal;                         ///< outward
    double offset = 0;                   ///< from the origin to its plane, along the normal
};

/// The convex hull of points that do not all lie in one plane. Corners that do make one face, and
/// so do neighbouring faces that meet at less than `flat_radians`.
std::vector<HullFace> convex_hull(std::span<const Vec3> points, double flat_radians = 0);

}  // namespace pinna
