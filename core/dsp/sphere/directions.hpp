// Directions, as unit vectors: x is ahead, y to the left and z up.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "dsp/geometry.hpp"

namespace pinna {

/// Straight ahead for a vector of no length.
inline Vec3 unit(Vec3 a) { return length(a) > 0 ? a * (1 / length(a)) : Vec3{1, 0, 0}; }

inline Vec3 direction_at_radians(double azimuth, double elevation) {
    const double level = std::cos(elevation);
    return {level * std::cos(azimuth), level * std::sin(azimuth), std::sin(elevation)};
}
inline Vec3 direction_at(double azimuth_deg, double elevation_deg) {
    return to_cartesian({azimuth_deg, elevation_deg, 1});
}
inline double azimuth_deg(Vec3 a) { return to_polar(a).x; }
inline double elevation_deg(Vec3 a) { return to_polar(a).y; }

/// A plane through the origin, with right-handed unit axes: x, y and z for the horizontal one.
struct Plane {
    Vec3 first, second, normal;

    static Plane across(const Vec3& normal);
    /// Radians, anticlockwise from `first`.
    double angle(const Vec3& a) const { return std::atan2(dot(a, second), dot(a, first)); }
    Vec3 at(double angle) const { return first * std::cos(angle) + second * std::sin(angle); }
    /// The indices of `points` by rising angle.
    std::vector<uint32_t> order(std::span<const Vec3> points) const;
};

struct GridPoint {
    Vec3 direction;
    double area;  ///< they sum to 1
};

/// Points on `rows` circles of latitude, mirror-symmetric about all three planes of the axes.
std::vector<GridPoint> sphere_grid(int rows);

}  // namespace pinna
