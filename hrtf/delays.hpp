#pragma once

#include "hrtf/filter_set.hpp"
#include "hrtf/shells.hpp"

namespace pinna::hrtf {

/// Sets the delays and the head's radius of a set whose filters are ready, and remarks on polarity
/// and on ears that look swapped. Returns the delays as they were measured, whichever the
/// settings put in their place, and up to a constant for each distance.
std::vector<float> fit_delays(FilterSet& set, const Measurements& measurements,
                              std::span<const Shell> shells, const Settings& settings);

}  // namespace pinna::hrtf
