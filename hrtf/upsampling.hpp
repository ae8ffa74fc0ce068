// Estimates of what a sparse set lacks. Blending three filters cancels treble where their phases
// differ, and cannot rise above them. Here levels in decibels, and what a sphere leaves of the
// delays, follow a spline through all measured directions instead.
#pragma once

#include "hrtf/shells.hpp"

namespace pinna::hrtf {

/// More directions than this lie about as close as the ones that would be added.
inline constexpr std::size_t max_upsampled_directions = 500;

/// Appends the points of an even grid that lie near none of the directions.
void add_directions_between(std::vector<Vec3>& directions);

/// Sets the `spline` of each gap.
void fit_spline(Shell& shell, const SphereMesh& mesh);

/// Makes each gap's pair of minimum-phase filters, in [point][ear][tap], by its spline.
void estimate_gaps(std::span<float> filters, std::size_t taps, const Shell& shell,
                   double sample_rate);

}  // namespace pinna::hrtf
