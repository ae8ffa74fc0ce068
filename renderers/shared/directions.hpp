#pragma once

#include <pinna/abi.h>

#include <numbers>
#include <optional>
#include <span>

#include "dsp/sphere/directions.hpp"

namespace pinna::rendering {

using std::numbers::pi;

// Filters and gains are designed with Vec3, in double precision. Blocks come with pinna_vec3.
inline Vec3 widened(const pinna_vec3& a) { return {a.x, a.y, a.z}; }
inline pinna_vec3 narrowed(const Vec3& a) {
    return {static_cast<float>(a.x), static_cast<float>(a.y), static_cast<float>(a.z)};
}
inline bool same(const pinna_vec3& a, const pinna_vec3& b) {
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

/// The plane of a flat layout: unit directions that form one row within 10 degrees of the horizon,
/// or within 1 degree of any other great circle.
std::optional<Plane> flat_plane(std::span<const Vec3> directions);

}  // namespace pinna::rendering
