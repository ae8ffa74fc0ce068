#pragma once

#include <array>
#include <cstddef>

#include "dsp/geometry.hpp"

namespace pinna {

/// Arrival::improve and DistanceLaw::gain for many paths at once, each in a lane of its own.
struct alignas(64) ArrivalBatch {
    static constexpr std::size_t size = 32;
    using Numbers = std::array<double, size>;
    using Floats = std::array<float, size>;

    ArrivalBatch() { forget_mirrors(); }

    /// Makes every image the source itself.
    void forget_mirrors() {
        for (Numbers& row : signs) row.fill(1);
        shifts = {};
    }
    /// Takes one step of Newton's method for the first `count` paths.
    void improve(std::size_t count, Vec3 listener, double frames_per_metre, double blocks_per_frame,
                 double reference_m) noexcept;

    // What it is given. A source was the part `back` of the way from `later` to `earlier`, which
    // are a block apart. Its image is that place times `signs`, plus `shifts`.
    std::array<Numbers, 3> later{}, earlier{};
    Numbers back{};
    std::array<Numbers, 3> signs{}, shifts{};
    Numbers radii{}, min_distances{};
    Numbers delays_frames{};  ///< it improves them

    // What it finds.
    Numbers misses_frames{};  ///< of the delays as they were
    Numbers distances{};
    std::array<Floats, 3> directions{};
    Floats gains{};  ///< for a rolloff of 1
};

}  // namespace pinna
