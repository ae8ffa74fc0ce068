#pragma once

#include <pinna/services.h>

#include <memory>
#include <span>
#include <vector>

namespace pinna::binaural {

/// A few filters whose weighted sums come close to every filter of a set, for either ear.
struct Basis {
    size_t rank = 0;  ///< a multiple of bus_step
    size_t taps = 0;
    std::vector<float> filters;   ///< [rank][tap]
    std::vector<float> analysis;  ///< [rank][tap]: its products with a filter are the weights

    /// Writes `rank` weights for each of the filters, which follow each other.
    void project(std::span<const float> originals, float* weights) const;
};

/// The smallest basis that keeps the set's third-octave levels within `error_db` on average, and
/// five times that at worst, or null if none is small enough to be worth having. Recent results are
/// remembered by the set's id.
std::shared_ptr<const Basis> basis_of(const pinna_hrtf& set, double sample_rate, float error_db);

}  // namespace pinna::binaural
