#pragma once

// Changes to the way of the selected source or listener. Each throws Error if it is refused.
// Places are in the scene's coordinates.

#include "studio/model/studio.hpp"

namespace pinna::studio {

Vec3 place_of(const Studio& studio, const Waypoint& point);
void move_waypoint(Studio& studio, const Waypoint& point, Vec3 place);
/// Splits the glide that is under way at that time, and selects the new point.
void insert_waypoint(Studio& studio, double time_s);
/// Adds and selects a point after the last, which is reached at about 1 m/s. A scene that is too
/// short for it grows. With no place, the way goes on by a metre.
void append_waypoint(Studio& studio, std::optional<Vec3> place = {});
/// Removes a timeline entry. If it is a point, the glide to the next point takes over its time.
void remove_entry(Studio& studio, std::size_t entry);
/// Gives a timeline entry new times. If it glides along a path, the later points move with it, and
/// the glide before it becomes shorter if it must. A scene that is too short for that grows.
void retime_entry(Studio& studio, std::size_t entry, std::optional<double> at_s,
                  std::optional<double> over_s = {});
/// Whether every glide that can be a curve is one.
bool is_all_curved(const Studio& studio);
/// Makes curves or straight lines of all glides, or of that of one entry.
void set_curved(Studio& studio, bool is_curved, std::optional<std::size_t> entry = {});

}  // namespace pinna::studio
