#pragma once

#include "shared/head_filters.hpp"

namespace pinna::rendering {

/// The responses from two loudspeakers to the ears: [loudspeaker][ear], left before right.
using EarPaths = std::array<std::array<Spectrum, 2>, 2>;

/// Cancelling needs the true phase, which minimum-phase filters lack. So these are the `whole`
/// responses of the set, at the level of `head` and with their first peak at time 0. Between
/// measured directions they are the filters of `head`, with the nearest measurement's excess phase.
class EarPathSet {
public:
    EarPathSet(const HeadFilters& head, const pinna_responses& whole, bool mirror,
               double span_degrees, uint32_t sample_rate, RealFft& fft);

    /// For a head that is turned to the left by `yaw_degrees`. All share one level and one time 0.
    EarPaths at(double yaw_degrees) const;

private:
    struct Nearest {
        const float* pair = nullptr;
        Vec3 direction;
        double cosine = -2;
    };

    Vec3 direction_of(size_t side, double yaw_degrees) const;
    Nearest nearest_to(const Vec3& wanted) const;
    std::array<Spectrum, 2> measured(const Nearest& nearest) const;

    const HeadFilters& head_;
    const pinna_responses& whole_;
    bool mirror_;
    double span_degrees_;
    uint32_t sample_rate_;
    RealFft& fft_;
    bool uses_measured_ = false;
    size_t peak_ = 0;
    std::array<float, 2> factors_{};
};

}  // namespace pinna::rendering
