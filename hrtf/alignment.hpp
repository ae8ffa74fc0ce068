#pragma once

#include "hrtf/shells.hpp"

namespace pinna::hrtf {

/// When each ear hears a shell's directions.
struct Arrivals {
    double typical_frames = 0;
    /// [point][ear]: beyond that and the ear's expected delay, and no more than 0.5 ms.
    std::vector<double> stray_frames;
};

/// Finds the times by which the members' `responses` must be advanced for neighbours to blend with
/// the least loss. `expected_frames` is [point][ear], and holds the interaural delays.
Arrivals find_arrivals(const Measurements& responses, const Shell& shell, const SphereMesh& mesh,
                       std::span<const float> expected_frames);

}  // namespace pinna::hrtf
