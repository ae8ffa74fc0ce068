#pragma once

// The way of a source or the listener, as the points that a scene's JSON gives it.
//
// The engine glides in straight lines, so a scene holds a curve as many short glides. The studio
// edits another form, in which the whole curve is one glide with the key "curve".

#include <optional>

#include "scene/keys.hpp"
#include "studio/model/edits.hpp"

namespace pinna::studio {

inline constexpr double shortest_curve_s = 0.1;

struct Waypoint {
    std::optional<std::size_t> entry;  ///< of the timeline; nothing for the starting position
    double leaves_s = 0;               ///< when it sets out for this point
    double arrives_s = 0;
    Vec3 from;    ///< where it sets out
    Point place;  ///< like `from`, in the target's own frame
    bool is_curved = false;
    bool is_reached = true;  ///< no other command takes it off its way

    bool glides() const { return arrives_s > leaves_s; }
    bool can_curve() const { return is_reached && arrives_s - leaves_s > shortest_curve_s - 1e-9; }
};

/// In the order of time.
std::vector<Waypoint> waypoints_of(const Json& scene, const CommandTarget& target);

/// Whether a timeline entry gives a position and nothing else.
bool only_moves(const Json& entry);

/// From the studio's form to the engine's. The entries that it adds come after all others.
void expand_curves(Json& scene);

/// The studio's form of a scene that has curves. Nothing if it has none, or if they have been
/// changed in a way that `expand_curves` would not give again.
std::optional<Json> with_whole_curves(const Json& scene);

}  // namespace pinna::studio
