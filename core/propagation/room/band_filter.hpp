#pragma once

#include <cstring>
#include <span>

#include "scene/environment.hpp"

namespace pinna {

inline constexpr int shelf_count = band_count - 1;

/// The memory of one minimum-phase filter with a gain for each octave: a cascade of second-order
/// shelves at the octaves' edges, solved so that it meets the gains at their centres.
struct BandFilter {
    /// Whether its last block ended at these gains.
    bool holds(const Bands& gains) const {
        // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): a false "no" only costs time
        return !is_new && std::memcmp(asked.data(), gains.data(), sizeof(Bands)) == 0;
    }
    bool has_run() const { return asked != Bands{}; }
    /// Ends its ringing if that is 300 dB below full scale, and returns whether it has ended.
    bool fall_silent() {
        int loud = 0;
        for (const float value : state) loud += std::abs(value) > 1e-15F ? 1 : 0;
        if (loud == 0) state = {};
        return loud == 0;
    }

    /// Two for each shelf, and two that fill a vector.
    std::array<float, 2 * shelf_count + 2> state{};
    Bands design{};  ///< the logarithms of its overall gain and of each shelf's
    Bands asked{};   ///< the gains that the design is for, or zeros if it had losses too
    bool is_new = true;
};

/// Filters one block in place. Its gains move steadily from the last block's to
/// gains * exp(-losses * distance), kept within 80 dB of the largest.
struct FilterJob {
    BandFilter* filter;
    const Bands* gains;
    float distance;
    float* samples;
};

class BandFilters {
public:
    /// As many as this cost no more than one.
    static constexpr std::size_t batch = 16;

    explicit BandFilters(int sample_rate);
    void run(std::span<const FilterJob> jobs, const Bands& losses, int frames) const noexcept;
    /// The same, and faster, for filters that hold their jobs' gains.
    void run_steady(std::span<const FilterJob> jobs, int frames) const noexcept;

    int shelves = 0;                                                ///< those below half the rate
    std::array<float, shelf_count> edges{};                         ///< tan(pi f / rate)
    std::array<std::array<float, shelf_count>, band_count> leak{};  ///< (centre / edge)^4, warped
    std::array<Bands, band_count> inverse{};  ///< from gains at the centres to a design
};

}  // namespace pinna
