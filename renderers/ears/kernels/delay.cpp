#include <algorithm>
#include <cmath>

#include "ears/ear_delay.hpp"
#include "kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/delay.cpp"
#include <hwy/foreach_target.h>
// It must come second.
#include "pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace pinna::binaural::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)
namespace {

alignas(64) constexpr float counting[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

constexpr int taps = DelayKernel::taps;
constexpr int phases = 1 << DelayKernel::phase_bits;
/// Paths are set up this many at a time.
constexpr size_t batch = 3 * max_lanes / 2;

/// Where one ear reads, at the middle of a run of frames.
struct KernelRead {
    const DelayKernel::Phase& phase;
    const float* newest;  ///< the sample that tap 0 weighs at the run's first frame
    float rest;           ///< from the middle of the phase, in frames

    /// `delay` is counted in phases.
    KernelRead(const DelayKernel& kernel, const float* now, int delay, float beyond)
        : phase(kernel.phases[delay & (phases - 1)]),
          newest(now + 2 - (delay >> DelayKernel::phase_bits)),
          rest(beyond) {}
    float tap(int k) const { return phase.values[k] + rest * phase.slopes[k]; }
};

/// The delays of a batch of paths, as pairs. They are worked on in vectors, since for one path the
/// setting up would take as long as the reading.
struct Ramps {
    static constexpr size_t count = 2 * batch;
    alignas(64) float starts[count], rates[count];
    float latency_frames;

    /// Of each delay at the middle of a run: the whole phases, and the rest in frames.
    struct Middles {
        alignas(64) int32_t delays[count];
        alignas(64) float rests[count];

        KernelRead read(const DelayKernel& kernel, const float* now, size_t i) const {
            return {kernel, now, delays[i], rests[i]};
        }
    };

    HWY_INLINE void find(float frame, size_t first, size_t end, Middles& middles) const {
        const hn::RebindToSigned<Tag> words;
        const Floats latency = hn::Set(tag, latency_frames);
        for (size_t i = first / lanes * lanes; i < end; i += lanes) {
            const Floats start = hn::Load(tag, starts + i);
            const Floats moved = hn::Load(tag, rates + i) * hn::Set(tag, frame);
            const auto whole =
                hn::ConvertTo(words, (start + moved + latency) * hn::Set(tag, phases));
            const Floats middle =
                (hn::ConvertTo(tag, whole) + hn::Set(tag, 0.5F)) * hn::Set(tag, 1.0F / phases) -
                latency;
            hn::Store(whole, words, middles.delays + i);
            hn::Store((start - middle) + moved, tag, middles.rests + i);
        }
    }
};

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3

/// What tap `k` weighs. Each load of AVX-512 crosses a cache line and costs two, so the inner taps
/// are picked from the loads of the outer ones.
HWY_INLINE Floats tapped(const float* newest, int k) {
    if (k == 0 || k == taps - 1) return hn::LoadU(tag, newest - k);
    alignas(64) static constexpr int picks[20] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,
                                                  10, 11, 12, 13, 14, 15, 27, 28, 29, 30};
    return {_mm512_permutex2var_ps(_mm512_loadu_ps(newest - (taps - 1)),
                                   _mm512_loadu_si512(picks + (taps - 1 - k)),
                                   _mm512_loadu_ps(newest))};
}

HWY_INLINE void store_pairs(Floats left, Floats right, float* out) {
    alignas(64) static constexpr int picks[32] = {0,  16, 1,  17, 2,  18, 3,  19, 4,  20, 5,
                                                  21, 6,  22, 7,  23, 8,  24, 9,  25, 10, 26,
                                                  11, 27, 12, 28, 13, 29, 14, 30, 15, 31};
    for (size_t half = 0; half < 2; ++half) {
        const __m512i chosen = _mm512_load_si512(picks + half * lanes);
        _mm512_storeu_ps(out + half * lanes, _mm512_permutex2var_ps(left.raw, chosen, right.raw));
    }
}

#else

HWY_INLINE Floats tapped(const float* newest, int k) { return hn::LoadU(tag, newest - k); }

HWY_INLINE void store_pairs(Floats left, Floats right, float* out) {
    hn::StoreInterleaved2(left, right, tag, out);
}

#endif

HWY_INLINE void delay_steadily(const KernelRead& left, const KernelRead& right, size_t frames,
                               float* out) {
    Floats weights[2][taps];
#pragma GCC unroll 6
    for (int k = 0; k < taps; ++k) {
        weights[0][k] = hn::Set(tag, left.tap(k));
        weights[1][k] = hn::Set(tag, right.tap(k));
    }
    for (size_t i = 0; i < frames; i += lanes) {
        Floats sums[2]{hn::Zero(tag), hn::Zero(tag)};
#pragma GCC unroll 6
        for (int k = 0; k < taps; ++k) {
            sums[0] = hn::MulAdd(weights[0][k], tapped(left.newest + i, k), sums[0]);
            sums[1] = hn::MulAdd(weights[1][k], tapped(right.newest + i, k), sums[1]);
        }
        store_pairs(sums[0], sums[1], out + 2 * i);
    }
}

/// The frames of a run share the phase at its middle, and each follows the slopes from there. All
/// its sums grow side by side, which hides the latency of each.
template <size_t Vectors>
HWY_INLINE void delay_ear(const KernelRead& reading, float slope_of_delay,
                          Floats (&sums)[Vectors]) {
    constexpr size_t run = Vectors * lanes;
    const Floats rate = hn::Set(tag, slope_of_delay);
    const Floats from_middle = hn::Load(tag, counting) - hn::Set(tag, run / 2.0F);
    const Floats rests = hn::MulAdd(from_middle, rate, hn::Set(tag, reading.rest));
    const Floats later_rests = hn::MulAdd(hn::Set(tag, lanes), rate, rests);
    if constexpr (Vectors <= 2) {
        // For so few it takes fewer steps to filter with the values and the slopes apart.
#pragma GCC unroll 2
        for (size_t v = 0; v < Vectors; ++v) {
            Floats of_values = hn::Zero(tag), of_slopes = of_values;
#pragma GCC unroll 6
            for (int k = 0; k < taps; ++k) {
                const Floats x = tapped(reading.newest + v * lanes, k);
                const Floats value = hn::Set(tag, reading.phase.values[k]);
                const Floats slope = hn::Set(tag, reading.phase.slopes[k]);
                of_values = k == 0 ? value * x : hn::MulAdd(value, x, of_values);
                of_slopes = k == 0 ? slope * x : hn::MulAdd(slope, x, of_slopes);
            }
            sums[v] = hn::MulAdd(of_slopes, v == 0 ? rests : later_rests, of_values);
        }
        return;
    }
    const Floats stride = later_rests - rests;
    // The weights start afresh now and then, so that their rounding errors do not add up.
#pragma GCC unroll 4
    for (size_t first = 0; first + 4 <= Vectors; first += 4) {
        const Floats here = hn::MulAdd(hn::Set(tag, static_cast<int>(first * lanes)), rate, rests);
        Floats weights[taps], steps[taps];
#pragma GCC unroll 6
        for (int k = 0; k < taps; ++k) {
            const Floats slope = hn::Set(tag, reading.phase.slopes[k]);
            steps[k] = slope * stride;
            weights[k] = hn::MulAdd(slope, here, hn::Set(tag, reading.phase.values[k]));
        }
#pragma GCC unroll 4
        for (size_t v = first; v < first + 4; ++v) {
#pragma GCC unroll 6
            for (int k = 0; k < taps; ++k) {
                const Floats x = tapped(reading.newest + v * lanes, k);
                sums[v] = k == 0 ? weights[k] * x : hn::MulAdd(weights[k], x, sums[v]);
                weights[k] = weights[k] + steps[k];
            }
        }
    }
}

/// The frames from `first` on of path `p` of the batch.
template <size_t Run>
HWY_INLINE void delay_run(const DelayKernel& kernel, const EarDelays& path, const Ramps& ramps,
                          const Ramps::Middles& middles, size_t p, size_t first) {
    constexpr size_t vectors = Run / lanes;
    Floats left[vectors], right[vectors];
    delay_ear(middles.read(kernel, path.samples + first, 2 * p), ramps.rates[2 * p], left);
    delay_ear(middles.read(kernel, path.samples + first, 2 * p + 1), ramps.rates[2 * p + 1], right);
    float* const out = path.out + 2 * first;
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; ++v) store_pairs(left[v], right[v], out + 2 * v * lanes);
}

/// Paths of a batch whose delays move about as fast.
struct Kind {
    uint8_t members[batch];
    size_t count = 0;
};

/// Runs of this length from frame `first` on, while more than their last 16 frames are wanted.
/// Returns the frame after them.
template <size_t Run>
HWY_NOINLINE size_t delay_runs(const DelayKernel& kernel, const EarDelays* paths,
                               const Ramps& ramps, const Kind& kind, size_t first, size_t frames) {
    Ramps::Middles middles;
    for (; first + (Run - 16) < frames; first += Run) {
        ramps.find(static_cast<int>(first + Run / 2), size_t{2} * kind.members[0],
                   size_t{2} * kind.members[kind.count - 1] + 2, middles);
        for (size_t i = 0; i < kind.count; ++i) {
            const size_t p = kind.members[i];
            delay_run<Run>(kernel, paths[p], ramps, middles, p, first);
        }
    }
    return first;
}

/// At any speed.
void delay_frames(const DelayKernel& kernel, const EarDelays* paths, const Ramps& ramps,
                  const Kind& kind, size_t frames) {
    Ramps::Middles middles;
    for (size_t frame = 0; frame < frames; ++frame) {
        ramps.find(static_cast<int>(frame), size_t{2} * kind.members[0],
                   size_t{2} * kind.members[kind.count - 1] + 2, middles);
        for (size_t i = 0; i < 2 * kind.count; ++i) {
            const size_t p = kind.members[i / 2];
            const KernelRead alone = middles.read(kernel, paths[p].samples + frame, 2 * p + i % 2);
            float sum = 0;
#pragma GCC unroll 6
            for (int k = 0; k < taps; ++k) sum += alone.tap(k) * alone.newest[-k];
            paths[p].out[2 * frame + i % 2] = sum;
        }
    }
}

void delay_batch(const DelayKernel& kernel, const EarDelays* paths, size_t count,
                 float latency_frames, size_t frames) {
    const float per_frame = 1 / static_cast<float>(frames);
    Ramps ramps{{}, {}, latency_frames};
    // The faster a delay moves, the shorter are its runs.
    Kind kinds[5];
    for (size_t p = 0; p < count; ++p) {
        float speed = 0;
#pragma GCC unroll 2
        for (size_t ear = 0; ear < 2; ++ear) {
            const float rate = (paths[p].ends[ear] - paths[p].starts[ear]) * per_frame;
            ramps.starts[2 * p + ear] = paths[p].starts[ear];
            ramps.rates[2 * p + ear] = rate;
            speed = std::max(speed, std::abs(rate));
        }
        Kind& kind = kinds[int{speed > 0} + int{speed > 0.03F / 64} + int{speed > 0.04F / 32} +
                           int{speed > 0.125F / 16}];
        kind.members[kind.count++] = static_cast<uint8_t>(p);
    }
    if (kinds[0].count > 0) {
        Ramps::Middles middles;
        ramps.find(0, 0, 2 * count, middles);
        for (size_t i = 0; i < kinds[0].count; ++i) {
            const size_t p = kinds[0].members[i];
            delay_steadily(middles.read(kernel, paths[p].samples, 2 * p),
                           middles.read(kernel, paths[p].samples, 2 * p + 1), frames, paths[p].out);
        }
    }
    for (size_t k = 1; k < 4; ++k) {
        if (kinds[k].count == 0) continue;
        size_t done =
            k == 1 && frames > 48 ? delay_runs<64>(kernel, paths, ramps, kinds[k], 0, frames) : 0;
        if (k <= 2 && done < frames)
            done = delay_runs<32>(kernel, paths, ramps, kinds[k], done, frames);
        if (done < frames) delay_runs<16>(kernel, paths, ramps, kinds[k], done, frames);
    }
    if (kinds[4].count > 0) delay_frames(kernel, paths, ramps, kinds[4], frames);
}

void delay(const DelayKernel& kernel, const EarDelays* paths, size_t count, float latency_frames,
           size_t frames) {
    for (size_t first = 0; first < count; first += batch) {
        delay_batch(kernel, paths + first, std::min(batch, count - first), latency_frames, frames);
    }
}

DelayEars delay_function() { return delay; }

}  // namespace
}  // namespace pinna::binaural::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna::binaural {

HWY_EXPORT(delay_function);

DelayEars delay_ears() { return HWY_DYNAMIC_DISPATCH(delay_function)(); }

}  // namespace pinna::binaural
#endif
