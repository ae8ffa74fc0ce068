#pragma once

#include <array>

#include "dsp/interpolator.hpp"
#include "propagation/room/band_filter.hpp"

namespace pinna {

/// What each line of the reverberation loses on one pass, by octave. Whatever leaks from a band
/// that decays slowly soon drowns its neighbour, so the shelves between them are of eighth order,
/// and lie up to a quarter of an octave inside the slower band.
struct DecayFilters {
    static constexpr int lines = reverb_paths;
    static constexpr int sections = 4 * shelf_count;
    static constexpr int max_frames = 64;
    using Row = std::array<float, lines>;

    /// `rates` are in nepers a second.
    void design(const Bands& rates, const Row& lengths_s, int sample_rate) noexcept;
    /// Mixes the lines by Hadamard's matrix, which loses no energy, and filters them. Those of `in`
    /// are read up to whole vectors. The filters lie so much of the way from `before` to `now`.
    void feed_back(const std::array<float*, lines>& in, const std::array<float*, lines>& out,
                   int frames, Ramp<float> way) noexcept;

    struct Design {
        alignas(64) Row gains{};
        std::array<std::array<Row, 5>, sections> coefficients{};
    };

    int section_count = 0;
    Design before;
    Design now;
    alignas(64) std::array<std::array<Row, 2>, sections> states{};
};

}  // namespace pinna
