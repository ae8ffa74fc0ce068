#pragma once

#include <algorithm>

#include "dsp/geometry.hpp"

namespace pinna {

/// Nearer than this, a direction leans towards the top of the head, so that a source can pass
/// through the listener, and is centred when it is there.
inline constexpr double nearest_m = 0.05;

/// A delay that misses by less than this is right after one more step.
inline constexpr double close_frames = 0.01;

/// A source as it was some time ago, seen along a route from the listener.
struct Sight {
    Vec3 apart;
    Vec3 step;  ///< per block
};

/// What reaches the listener by one route.
struct Arrival {
    Vec3 direction;  ///< from the listener
    double distance = 0;
    double delay_frames = 0;

    /// One step of Newton's method, from the sight at this delay. Returns whether that delay was
    /// already near enough for no more to be needed.
    bool improve(const Sight& seen, double frames_per_metre, double blocks_per_frame) {
        distance = length(seen.apart);
        // The distance times 1 + the Mach number, so that the two divisions need not take turns.
        const double slope =
            std::max(distance + dot(seen.apart, seen.step) * frames_per_metre * blocks_per_frame,
                     distance * 0.1) +
            1e-30;
        const double miss = distance * frames_per_metre - delay_frames;
        direction = seen.apart * (1 / (distance + 1e-30));
        delay_frames = std::max(0.0, delay_frames + miss * (distance + 1e-30) / slope);
        return std::abs(miss) < close_frames;
    }
};

}  // namespace pinna
