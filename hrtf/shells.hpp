#pragma once

#include "dsp/sphere/mesh.hpp"
#include "hrtf/measurements.hpp"

namespace pinna::hrtf {

/// The measurements at one distance, placed on a mesh.
struct Shell {
    struct Member {
        std::size_t point, measurement;
        double area;  ///< its share of the sphere, with that of the gaps that it fills
    };
    struct Gap {
        std::size_t point;
        std::vector<PointWeight> shares;  ///< of the points of members
        /// The same by a spline, some of them negative. Only an upsampled set has them.
        std::vector<PointWeight> spline{};
    };
    double distance = 0;
    std::vector<Member> members;
    std::vector<Gap> gaps;  ///< all other points
};

struct Arrangement {
    SphereMesh mesh;
    std::size_t measured_points = 0;
    std::vector<Shell> shells;  ///< by rising distance
};

/// Of measurements that share a direction and a distance, only the first is placed.
/// `upsample` adds gaps between the directions of a sparse set.
Arrangement arrange(const Measurements& measurements, bool mirror, bool upsample);

/// Makes each gap's pair of filters, in [point][ear][tap], from its shares of the members'.
void blend_gaps(std::span<float> filters, std::size_t taps, const Shell& shell);

}  // namespace pinna::hrtf
