#pragma once

#include <array>
#include <span>

namespace pinna {

/// How a signal is read between its samples. Both ways are exact at whole samples.
enum class Interpolation {
    standard,  ///< 16 taps: it errs by -93 dB to a fifth of the rate, and -75 dB to a third
    precise    ///< 32 taps: it errs by less than -120 dB to a third of the rate
};

constexpr int taps_of(Interpolation kind) { return kind == Interpolation::precise ? 32 : 16; }

/// A band-limited interpolator, as the straight line between two samples and what must be added to
/// that. For u from -1/2 to 1/2, x(n + 1/2 + u) is
///     (x[n] + x[n + 1]) / 2 + u (x[n + 1] - x[n]) + (u^2 - 1/4) b(u),
/// where b(u) is the sum over m and k of u^m * bends[m][k] * x[n - before + k].
template <Interpolation Kind>
struct InterpolatorOf {
    static constexpr int taps = taps_of(Kind);
    static constexpr int before = taps / 2 - 1;
    static constexpr int terms = Kind == Interpolation::precise ? 7 : 5;
    /// The higher terms are small, and need only so many of the innermost pairs of taps.
    static constexpr int pairs_of(int term) {
        return Kind == Interpolation::precise ? taps / 2 : std::array{8, 7, 7, 4, 3}[term];
    }
    /// Rows of even m are symmetric in k, and the others antisymmetric.
    alignas(64) std::array<std::array<float, taps>, terms> bends{};
};

using Interpolator = InterpolatorOf<Interpolation::standard>;

extern const Interpolator standard_interpolator;
extern const InterpolatorOf<Interpolation::precise> precise_interpolator;

/// A value at a block's first frame and at the next block's.
template <class T>
struct Ramp {
    T start{};
    T end{};
};

/// out[i] = gain * samples[i - delay], with gain and delay moving steadily over a block.
/// `out` needs room up to the next multiple of 16, and `samples` is read as pinna_delay_service
/// says.
struct DelayedRead {
    const float* samples;
    Ramp<double> delay_frames;
    Ramp<float> gain;
    float* out;
};

/// Several at once are faster than one after another, and give the same samples. A delay that is
/// too short for half of the taps is read with fewer.
void read_delayed(std::span<const DelayedRead> reads, int frames,
                  Interpolation kind = Interpolation::standard) noexcept;

inline void read_delayed(const DelayedRead& read, int frames,
                         Interpolation kind = Interpolation::standard) noexcept {
    read_delayed({&read, 1}, frames, kind);
}

}  // namespace pinna
