#pragma once

#include <array>
#include <limits>

#include "propagation/room/acoustics.hpp"
#include "propagation/room/placings.hpp"
#include "propagation/room/route.hpp"

namespace pinna {

/// The routes of a box room by their keys, for a source and a listener that are both inside it.
/// They are those that find_routes gives, as tables for each axis.
class BoxImages {
public:
    static constexpr int max_order = 15;

    /// The mirror image along one axis, so many rooms away.
    struct Mirror {
        double sign = 1;
        double shift = 0;
        /// The part of the way from the listener to the image at which it leaves the room.
        double way = std::numeric_limits<double>::infinity();
        std::uint32_t wall = PINNA_NONE;
    };
    using Mirrors = std::array<const Mirror*, 3>;

    /// The room's order is at most `max_order`.
    void set_room(const Acoustics& acoustics) {
        order_ = acoustics.environment().room->order;
        low_ = acoustics.room_min();
        size_ = acoustics.room_max() - low_;
        for (int axis = 0; axis < 3; ++axis) {
            for (int steps = -order_; steps <= order_; ++steps) {
                if (steps == 0) continue;
                Mirror& mirror = mirrors_[axis][max_order + steps];
                mirror.sign = steps % 2 != 0 ? -1 : 1;
                mirror.shift = image_shift(steps, low_[axis], size_[axis]);
                mirror.wall = 2 * axis + (steps > 0 ? 0 : 1);
            }
        }
    }

    bool holds(Vec3 point) const {
        const Vec3 place = point - low_;
        return std::min({place.x, place.y, place.z}) >= 0 && place.x <= size_.x &&
               place.y <= size_.y && place.z <= size_.z;
    }

    /// Makes `last_wall` that of the routes between these two.
    void set_ends(Vec3 source, Vec3 listener) {
        if (order_ < 2) return;
        listener = listener + corner_nudge;
        for (int axis = 0; axis < 3; ++axis) {
            const double to_low = low_[axis] - listener[axis];
            const double to_high = low_[axis] + size_[axis] - listener[axis];
            for (int steps = 1; steps < order_; ++steps) {
                for (const int side : {-1, 1}) {
                    Mirror& mirror = mirrors_[axis][max_order + side * steps];
                    mirror.way = (side > 0 ? to_high : to_low) /
                                 (mirror.sign * source[axis] + mirror.shift - listener[axis]);
                }
            }
        }
    }

    Mirrors mirrors(std::uint64_t key) const {
        const auto along = [&](int axis) {
            return &mirrors_[axis][max_order + (key == 0 ? 0 : steps_in(key, axis))];
        };
        return {along(0), along(1), along(2)};
    }

    /// The wall through which the listener sees the image.
    static std::uint32_t last_wall(const Mirrors& mirrors) {
        const Mirror* nearest = mirrors[0];
        for (const Mirror* mirror : {mirrors[1], mirrors[2]}) {
            if (nearest->wall == PINNA_NONE || mirror->way < nearest->way) nearest = mirror;
        }
        return nearest->wall;
    }

private:
    int order_ = 0;
    Vec3 low_;
    Vec3 size_;
    std::array<std::array<Mirror, 2 * max_order + 1>, 3> mirrors_;
};

}  // namespace pinna
