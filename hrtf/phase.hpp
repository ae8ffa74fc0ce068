// The two other phases that a finished set of minimum-phase filters can be given. Both kinds of
// filter start before the sound's onset, and all delays become less by as much.
#pragma once

#include "hrtf/filter_set.hpp"
#include "hrtf/shells.hpp"

namespace pinna::hrtf {

/// What a set was made of.
struct Origin {
    const Measurements& measurements;
    std::span<const Shell> shells;
    std::span<const std::vector<float>> calibrations;  ///< each shell's power gain
    std::span<const float> delays_frames;              ///< as fit_delays returns them
};

/// Replaces each filter by its response, advanced by its delay so that neighbours can be blended,
/// and cut `taps` after the onset. With the set's own delays, each filter and its delay together
/// are the calibrated response, up to one delay for each distance.
void restore_measured_phase(FilterSet& set, const Origin& origin, const Settings& settings,
                            std::size_t taps);

/// Gives every filter the same linear phase, and every ear the same delay.
void make_phase_linear(FilterSet& set, double sample_rate);

}  // namespace pinna::hrtf
