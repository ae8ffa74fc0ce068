#pragma once

#include <algorithm>
#include <cmath>

namespace pinna {

/// How a source's level falls with distance. Lengths are in metres.
struct DistanceLaw {
    double radius = 0;
    double rolloff = 1;
    double min_distance = 0;

    /// It is 1 at `reference`.
    float gain(double distance, double reference) const {
        distance = std::max(distance, min_distance);
        const double ratio =
            (radius * radius + reference * reference) / (radius * radius + distance * distance);
        if (rolloff == 1) return std::sqrt(static_cast<float>(ratio));
        return static_cast<float>(std::min(std::pow(ratio, rolloff / 2), 1e9));
    }
};

}  // namespace pinna
