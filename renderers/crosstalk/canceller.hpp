#pragma once

#include "shared/head_filters.hpp"

namespace pinna::rendering {

/// Filters from the signals wanted at the ears to two loudspeakers.
struct Canceller {
    size_t frames = 0;
    std::vector<float> filters;  ///< [ear][loudspeaker][frame], left before right
};

/// With H the matrix of responses from loudspeakers to ears, the filters are (H'H + b I)^-1 H'
/// (Kirkeby et al., 1998), delayed to be causal. b follows the level of H, so that no signal
/// comes out more than `boost_db` above what a loudspeaker would need without crosstalk. It
/// reads the parameters `hrtf`, `mirror`, `span` and `boost_db`. There is one for each of
/// `yaws` even steps of the head to the left, from straight ahead round the whole circle.
std::vector<Canceller> design_cancellers(const HeadFilters& head, const sdk::Setup& setup,
                                         size_t yaws);

}  // namespace pinna::rendering
