// The moving fractional read, the engine's hottest loop. A steady delay is one FIR, a moving one
// takes Farrow's structure, and a very fast or short one goes frame by frame. All compute the same
// polynomials, so the width of the vectors changes nothing but the rounding.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "dsp/interpolator.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/read_delayed.cpp"
#include <hwy/foreach_target.h>
// These must come second.
#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pinna::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 16>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr int lanes = hn::MaxLanes(tag);

struct Read {
    const float* samples;
    double delay;  // at frame 0
    double rate;   // its change with each frame
    float gain;
    float gain_step;
    float* out;
};

HWY_INLINE int floor_to_int(double x) {
    const int truncated = static_cast<int>(x);
    return truncated - static_cast<int>(x < truncated);
}

HWY_INLINE Vector counting() {
    alignas(64) static constexpr float numbers[16] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                      8, 9, 10, 11, 12, 13, 14, 15};
    return hn::Load(tag, numbers);
}

/// The gains of one vector after another.
class Gains {
public:
    explicit Gains(const Read& read)
        : frames_(counting()),
          start_(hn::Set(tag, read.gain)),
          step_(hn::Set(tag, read.gain_step)) {}

    HWY_INLINE Vector next() {
        const Vector gains = hn::MulAdd(frames_, step_, start_);
        frames_ = hn::Add(frames_, hn::Set(tag, lanes));
        return gains;
    }

private:
    Vector frames_;
    Vector start_;
    Vector step_;
};

/// The taps from `first` on, at `u` from the middle between two samples.
template <class Taps>
HWY_INLINE Vector taps_at(const Taps& table, float u, int first) {
    // Around the two samples that the straight line joins.
    alignas(64) static constexpr float halves[32] = {0, 0, 0, 0, 0, 0, 0,    0,   0,
                                                     0, 0, 0, 0, 0, 0, 0.5F, 0.5F};
    alignas(64) static constexpr float slopes[32] = {0, 0, 0, 0, 0, 0, 0,  0, 0,
                                                     0, 0, 0, 0, 0, 0, -1, 1};
    const Vector position = hn::Set(tag, u);
    Vector bend = hn::Load(tag, &table.bends[Taps::terms - 1][first]);
#pragma GCC unroll 8
    for (int m = Taps::terms - 2; m >= 0; --m) {
        bend = hn::MulAdd(bend, position, hn::Load(tag, &table.bends[m][first]));
    }
    const int at = 15 - Taps::before + first;
    const Vector line =
        hn::MulAdd(hn::LoadU(tag, slopes + at), position, hn::LoadU(tag, halves + at));
    return hn::MulAdd(bend, hn::Set(tag, u * u - 0.25F), line);
}

// ---- A steady delay

HWY_INLINE void copy(const Read& read, int delay, int frames) {
    Gains gains(read);
    const float* const x = read.samples - delay;
    float* const out = read.out;
    for (int i = 0; i < frames; i += lanes) {
        hn::StoreU(hn::Mul(hn::LoadU(tag, x + i), gains.next()), tag, out + i);
    }
}

/// The vector at x + Shift. Each such load of AVX-512 crosses a cache line and costs two, so only
/// one in `Every` is a load. The others are cut out of two whole vectors.
template <int Shift, int Every = 4>
HWY_INLINE Vector shifted(const float* x) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    if constexpr (Shift % Every != 0) {
        const hn::RebindToSigned<Tag> words;
        const auto low = hn::BitCast(words, hn::LoadU(tag, x));
        const auto high = hn::BitCast(words, hn::LoadU(tag, x + lanes));
        return hn::BitCast(tag, decltype(low){_mm512_mask_alignr_epi32(low.raw, 0xFFFF, high.raw,
                                                                       low.raw, Shift)});
    }
#endif
    return hn::LoadU(tag, x + Shift);
}

/// Adds the taps Shift, Shift + lanes and so on. Neighbouring vectors share their samples.
template <int Taps, int Shift, int Vectors>
HWY_INLINE void add_taps(const float* kernel, const float* x, Vector (&sums)[Vectors]) {
    constexpr int together = Taps / lanes;
    Vector weights[together];
#pragma GCC unroll 8
    for (int n = 0; n < together; ++n) weights[n] = hn::Set(tag, kernel[Shift + n * lanes]);
#pragma GCC unroll 16
    for (int j = 0; j < Vectors + together - 1; ++j) {
        const Vector sample = shifted<Shift>(x + j * lanes);
#pragma GCC unroll 8
        for (int n = 0; n < together; ++n) {
            const int v = j - n;
            if (v >= 0 && v < Vectors) sums[v] = hn::MulAdd(weights[n], sample, sums[v]);
        }
    }
    if constexpr (Shift + 1 < lanes) add_taps<Taps, Shift + 1>(kernel, x, sums);
}

template <int Taps, int Vectors>
HWY_INLINE void convolve(const float* kernel, const float* x, Gains& gains, float* out) {
    Vector sums[Vectors];
#pragma GCC unroll 8
    for (Vector& sum : sums) sum = hn::Zero(tag);
    add_taps<Taps, 0>(kernel, x, sums);
#pragma GCC unroll 8
    for (int v = 0; v < Vectors; ++v)
        hn::StoreU(hn::Mul(sums[v], gains.next()), tag, out + v * lanes);
}

/// A steady delay's one FIR, and the samples that it starts at.
template <class Taps>
struct Steady {
    alignas(64) float kernel[Taps::taps];
    const float* x;

    HWY_INLINE void find(const Taps& table, const Read& read) {
        const int whole = floor_to_int(-read.delay);
        const auto u = static_cast<float>(-read.delay - whole - 0.5);
#pragma GCC unroll 8
        for (int k = 0; k < Taps::taps; k += lanes)
            hn::Store(taps_at(table, u, k), tag, kernel + k);
        x = read.samples + whole - Taps::before;
    }

    HWY_NOINLINE void run(const Read& read, int frames) const {
        constexpr int taps = Taps::taps;
        Gains gains(read);
        float* const out = read.out;
        int i = 0;
        for (; i + 7 * lanes < frames; i += 8 * lanes)
            convolve<taps, 8>(kernel, x + i, gains, out + i);
        if (i + 3 * lanes < frames) {
            convolve<taps, 4>(kernel, x + i, gains, out + i);
            i += 4 * lanes;
        }
        if (i + lanes < frames) {
            convolve<taps, 2>(kernel, x + i, gains, out + i);
            i += 2 * lanes;
        }
        if (i < frames) convolve<taps, 1>(kernel, x + i, gains, out + i);
    }
};

// ---- A moving delay

/// Adds the terms of the pairs of taps from `K` inwards, and then writes those of the straight
/// line. Unless the vector `Crosses`, no lane lies a sample `later` than the others.
template <bool Crosses, int K, class Taps>
HWY_INLINE void add_pairs(const Taps& table, const float* x, hn::Mask<Tag> later,
                          Vector (&terms)[Taps::terms + 2]) {
    const auto weighed = [&](auto tap) HWY_ATTR {
        constexpr int k = decltype(tap)::value;
        const Vector own = shifted<k % lanes, 16>(x + k / lanes * lanes);
        if constexpr (!Crosses) return own;
        return hn::IfThenElse(later, shifted<(k + 1) % lanes, 16>(x + (k + 1) / lanes * lanes),
                              own);
    };
    const Vector early = weighed(std::integral_constant<int, K>());
    const Vector late = weighed(std::integral_constant<int, Taps::taps - 1 - K>());
    const Vector pairs[2]{hn::Add(early, late), hn::Sub(early, late)};
#pragma GCC unroll 8
    for (int m = 0; m < Taps::terms; ++m) {
        const int first = Taps::taps / 2 - Taps::pairs_of(m);
        if (K < first) continue;
        const Vector c = hn::Set(tag, table.bends[m][K]);
        terms[m] = K == first ? hn::Mul(c, pairs[m % 2]) : hn::MulAdd(c, pairs[m % 2], terms[m]);
    }
    if constexpr (K + 1 < Taps::taps / 2) {
        add_pairs<Crosses, K + 1>(table, x, later, terms);
    } else {
        terms[Taps::terms] = pairs[0];
        terms[Taps::terms + 1] = pairs[1];
    }
}

/// Farrow's structure, each lane with its own fraction. `u` is from the middle between two samples,
/// or beyond 1/2 for a lane that lies later.
template <bool Crosses, class Taps>
HWY_INLINE Vector farrow(const Taps& table, const float* x, Vector u) {
    const auto later = hn::Ge(u, hn::Set(tag, 0.5F));
    Vector terms[Taps::terms + 2];
    add_pairs<Crosses, 0>(table, x, later, terms);
    if constexpr (Crosses) u = hn::IfThenElse(later, hn::Sub(u, hn::Set(tag, 1.0F)), u);
    Vector bend = terms[Taps::terms - 1];
#pragma GCC unroll 8
    for (int m = Taps::terms - 2; m >= 0; --m) bend = hn::MulAdd(bend, u, terms[m]);
    const Vector line =
        hn::NegMulAdd(terms[Taps::terms + 1], u, hn::Mul(terms[Taps::terms], hn::Set(tag, 0.5F)));
    return hn::MulAdd(bend, hn::MulSub(u, u, hn::Set(tag, 0.25F)), line);
}

/// A delay that moves by up to one frame in a vector. Positions are counted in fixed point, for
/// the lane that lies earliest against its own frame.
struct Gliding {
    const float* x;
    std::int64_t first;  ///< from `x`
    std::int64_t step;   ///< from one vector to the next
    float lane_step;
    float first_lane;  ///< what it adds to the position's fraction to give its u

    HWY_INLINE void find(const Read& read, int taps_before) {
        constexpr double one = 0x1p32;
        const double least = (std::abs(read.rate) + read.rate) * (-0.5 * (lanes - 1));
        const int origin = static_cast<int>(read.delay - least) + 1;
        x = read.samples - origin - taps_before;
        first = static_cast<std::int64_t>((origin - (read.delay - least)) * one);
        step = static_cast<std::int64_t>((1 - read.rate) * (lanes * one));
        lane_step = static_cast<float>(-read.rate);
        first_lane = static_cast<float>(-least - 0.5);
    }

    template <class Taps>
    HWY_NOINLINE void run(const Taps& table, const Read& read, int frames) const {
        const Gliding own = *this;  // which no store can alias
        const Vector spread =
            hn::MulAdd(counting(), hn::Set(tag, lane_step), hn::Set(tag, first_lane));
        // Below this fraction no lane lies later. The margin is for the rounding of u.
        const auto uncrossed =
            static_cast<std::int64_t>((1 - 1e-5F - std::abs(lane_step) * (lanes - 1)) * 0x1p32F);
        Gains gains(read);
        float* out = read.out;
        float* const end = out + frames;
        std::int64_t position = first;
        const auto read_while = [&](auto crosses) HWY_ATTR {
            constexpr bool crossing = decltype(crosses)::value;
            for (; out < end; out += lanes, position += own.step) {
                const std::int64_t fraction = position & 0xFFFFFFFF;
                if ((fraction >= uncrossed) != crossing) return;
                const Vector u = hn::MulAdd(hn::Set(tag, static_cast<float>(fraction)),
                                            hn::Set(tag, 0x1p-32F), spread);
                const Vector y = farrow<crossing>(table, own.x + (position >> 32), u);
                hn::StoreU(hn::Mul(y, gains.next()), tag, out);
            }
        };
        while (out < end) {
            read_while(std::false_type());
            read_while(std::true_type());
        }
    }
};

// ---- Any delay

/// x(whole + fraction), where x points at `whole`.
template <class Taps>
HWY_INLINE float interpolate(const Taps& table, const float* x, double fraction) {
    const auto u = static_cast<float>(fraction - 0.5);
    Vector sum = hn::Zero(tag);
    for (int k = 0; k < Taps::taps; k += lanes) {
        sum = hn::MulAdd(taps_at(table, u, k), hn::LoadU(tag, x - Taps::before + k), sum);
    }
    return hn::GetLane(hn::SumOfLanes(tag, sum));
}

/// Lagrange's interpolator through `ahead` samples on either side.
float interpolate_near(const float* x, double fraction, int ahead) {
    if (ahead == 0) return x[0];
    float y = 0;
    for (int k = 1 - ahead; k <= ahead; ++k) {
        double above = 1;
        double below = 1;
        for (int j = 1 - ahead; j <= ahead; ++j) {
            above *= j == k ? 1 : fraction - j;
            below *= j == k ? 1 : k - j;
        }
        y += static_cast<float>(above / below) * x[k];
    }
    return y;
}

/// At any speed. Near the present it takes as many taps as there are; at whole delays all agree.
template <class Taps>
HWY_NOINLINE void frame_by_frame(const Taps& table, const Read& read, int frames) {
    for (int frame = 0; frame < frames; ++frame) {
        const double position = frame - std::max(read.delay + read.rate * frame, 0.0);
        const int whole = floor_to_int(position);
        const int ahead = frame - whole;
        const float* const x = read.samples + whole;
        float y = 0;
        if (ahead > Taps::before) {
            y = interpolate(table, x, position - whole);
        } else if (ahead > Interpolator::before) {
            y = interpolate(standard_interpolator, x, position - whole);
        } else {
            y = interpolate_near(x, position - whole, ahead);
        }
        read.out[frame] = y * (read.gain + read.gain_step * static_cast<float>(frame));
    }
}

HWY_INLINE bool is_steady(const Read& read, int frames) {
    return std::abs(read.rate) * frames < 1e-6;
}

template <class Taps>
HWY_INLINE void perform(const Taps& table, const Read& read, const Steady<Taps>& steady,
                        const Gliding& gliding, int frames) {
    constexpr int shortest = Taps::taps / 2;
    if (is_steady(read, frames)) {
        // NOLINTNEXTLINE(bugprone-incorrect-roundings): no delay is negative, and lround is a call
        const int whole = static_cast<int>(read.delay + 0.5);
        if (std::abs(read.delay - whole) < 1e-6) return copy(read, whole, frames);
        if (read.delay >= shortest) return steady.run(read, frames);
    }
    const double end = read.delay + read.rate * frames;
    if (std::min(read.delay, end) < shortest || std::abs(read.rate) * lanes > 1) {
        return frame_by_frame(table, read, frames);
    }
    gliding.run(table, read, frames);
}

/// Asks for the start of what a read takes and of where it puts it. The processor does the rest.
HWY_INLINE void prefetch_read(const Read& read, int frames) {
    const float* const x = read.samples - static_cast<int>(read.delay) - 8;
    hwy::Prefetch(x);
    for (int i = 0; i < std::min(frames, 128); i += 16) {
        hwy::Prefetch(x + i + 16);
        hwy::Prefetch(read.out + i);
    }
}

template <class Taps>
HWY_INLINE void read_with(const Taps& table, const DelayedRead* given, std::size_t count,
                          int frames) {
    constexpr std::size_t batch = 32;
    constexpr std::size_t ahead = 2;
    const double per_frame = 1.0 / frames;
    Read reads[batch];
    Steady<Taps> steady[batch];
    Gliding gliding[batch];
    for (std::size_t first = 0; first < count; first += batch) {
        const std::size_t size = std::min(batch, count - first);
        // Setting up a read is a long chain of steps, so all are set up side by side.
        for (std::size_t i = 0; i < size; ++i) {
            const auto& [samples, delay, gain, out] = given[first + i];
            reads[i] = {samples,
                        delay.start,
                        (delay.end - delay.start) * per_frame,
                        gain.start,
                        (gain.end - gain.start) * static_cast<float>(per_frame),
                        out};
            if (i < ahead && size > 1) prefetch_read(reads[i], frames);
            if (is_steady(reads[i], frames)) {
                steady[i].find(table, reads[i]);
            } else {
                gliding[i].find(reads[i], Taps::before);
            }
        }
        for (std::size_t i = 0; i < size; ++i) {
            if (i + ahead < size) prefetch_read(reads[i + ahead], frames);
            perform(table, reads[i], steady[i], gliding[i], frames);
        }
    }
}

void read_all(const DelayedRead* reads, std::size_t count, int frames, Interpolation kind) {
    if (kind == Interpolation::precise)
        return read_with(precise_interpolator, reads, count, frames);
    read_with(standard_interpolator, reads, count, frames);
}

}  // namespace
}  // namespace pinna::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna {

HWY_EXPORT(read_all);

void read_delayed(std::span<const DelayedRead> reads, int frames, Interpolation kind) noexcept {
    HWY_DYNAMIC_DISPATCH(read_all)(reads.data(), reads.size(), frames, kind);
}

}  // namespace pinna
#endif
