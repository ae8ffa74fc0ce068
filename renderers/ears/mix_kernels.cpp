#include <algorithm>
#include <cmath>

#include "dsp/mix.hpp"
#include "ear_delay.hpp"
#include "kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mix_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pinna::binaural::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, max_lanes>;
using Floats = hn::Vec<Tag>;
constexpr Tag tag;
constexpr size_t lanes = hn::MaxLanes(tag);
constexpr size_t registers = lanes == 16 || HWY_ARCH_ARM_A64 ? 32 : 16;

alignas(64) constexpr float counting[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

/// Delays are counted in fixed point, so that their bits say which phase of the kernel to take.
constexpr int fraction_bits = 32;
constexpr int rest_bits = fraction_bits - DelayKernel::phase_bits;
constexpr float one_frame = int64_t{1} << fraction_bits;
constexpr int taps = DelayKernel::taps;

struct KernelRead {
    const DelayKernel::Phase& phase;
    const float* newest;  ///< the sample that tap 0 weighs
    float rest;           ///< from the middle of the phase, in frames

    KernelRead(const DelayKernel& kernel, const float* now, int64_t delay)
        : phase(kernel.phases[(delay >> rest_bits) & (kernel.phases.size() - 1)]),
          newest(now + 2 - (delay >> fraction_bits)),
          rest(static_cast<float>((delay & ((1 << rest_bits) - 1)) - (1 << (rest_bits - 1))) *
               (1 / one_frame)) {}
    float tap(int k) const { return phase.values[k] + rest * phase.slopes[k]; }
};

HWY_INLINE void delay_steadily(const KernelRead& reading, size_t frames, float* out) {
    Floats weights[taps];
#pragma GCC unroll 6
    for (int k = 0; k < taps; ++k) weights[k] = hn::Set(tag, reading.tap(k));
    for (size_t i = 0; i < frames; i += lanes) {
        Floats sum = hn::Zero(tag);
#pragma GCC unroll 6
        for (int k = 0; k < taps; ++k) {
            sum = hn::MulAdd(weights[k], hn::LoadU(tag, reading.newest + i - k), sum);
        }
        hn::StoreU(sum, tag, out + i);
    }
}

/// One ear's delay over a block, in fixed point.
struct DelayRamp {
    const float* samples;
    int64_t position;
    int64_t step;
    float rate;
    float* out;

    /// At the middle of a run of frames.
    KernelRead reading(const DelayKernel& kernel, size_t first, size_t run) const {
        return {kernel, samples + first, position + step * static_cast<int64_t>(first + run / 2)};
    }
};

/// The frames of a run share the phase at its middle, and each follows the slopes from there. All
/// its sums grow side by side, which hides the latency of each.
template <size_t Run, size_t Ears>
HWY_INLINE void delay_run(const DelayKernel& kernel, const DelayRamp* slides, size_t first) {
    constexpr size_t vectors = Run / lanes;
    const Floats from_middle = hn::Sub(hn::Load(tag, counting), hn::Set(tag, Run / 2.0F));
    const DelayKernel::Phase* phases[Ears];
    const float* newest[Ears];
    Floats rests[Ears];
    Floats strides[Ears];
    Floats sums[Ears][vectors];
#pragma GCC unroll 2
    for (size_t ear = 0; ear < Ears; ++ear) {
        const KernelRead reading = slides[ear].reading(kernel, first, Run);
        const Floats rate = hn::Set(tag, slides[ear].rate);
        phases[ear] = &reading.phase;
        newest[ear] = reading.newest;
        rests[ear] = hn::MulAdd(from_middle, rate, hn::Set(tag, reading.rest));
        strides[ear] = hn::Mul(rate, hn::Set(tag, lanes));
    }
#pragma GCC unroll 6
    for (int k = 0; k < taps; ++k) {
#pragma GCC unroll 2
        for (size_t ear = 0; ear < Ears; ++ear) {
            const Floats slope = hn::Set(tag, phases[ear]->slopes[k]);
            const Floats step = hn::Mul(slope, strides[ear]);
            Floats weight = hn::MulAdd(slope, rests[ear], hn::Set(tag, phases[ear]->values[k]));
#pragma GCC unroll 8
            for (size_t v = 0; v < vectors; ++v, weight = hn::Add(weight, step)) {
                const Floats x = hn::LoadU(tag, newest[ear] + v * lanes - k);
                sums[ear][v] = k == 0 ? hn::Mul(weight, x) : hn::MulAdd(weight, x, sums[ear][v]);
            }
        }
    }
#pragma GCC unroll 2
    for (size_t ear = 0; ear < Ears; ++ear) {
        float* const out = slides[ear].out + first;
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; ++v) hn::StoreU(sums[ear][v], tag, out + v * lanes);
    }
}

HWY_INLINE bool is_slow(const DelayRamp& slide) { return std::abs(slide.rate) * 32 <= 0.04F; }
HWY_INLINE bool is_very_slow(const DelayRamp& slide) { return std::abs(slide.rate) * 64 <= 0.03F; }

/// Both ears at once, where the registers hold their sums.
template <size_t Run>
HWY_INLINE void delay_runs(const DelayKernel& kernel, const DelayRamp* slides, size_t first) {
    if constexpr (4 * Run / lanes <= registers) {
        delay_run<Run, 2>(kernel, slides, first);
    } else {
        for (size_t ear = 0; ear < 2; ++ear) delay_run<Run, 1>(kernel, slides + ear, first);
    }
}

/// From frame `i` on.
HWY_NOINLINE void delay_ear(const DelayKernel& kernel, const DelayRamp& slide, size_t i,
                            size_t frames) {
    if (slide.rate == 0) {
        return delay_steadily(slide.reading(kernel, i, 0), frames - i, slide.out + i);
    }
    if (is_slow(slide)) {
        for (; i + 16 < frames; i += 32) delay_run<32, 1>(kernel, &slide, i);
    }
    if (std::abs(slide.rate) * 16 <= 0.125F) {
        for (; i < frames; i += 16) delay_run<16, 1>(kernel, &slide, i);
    }
    for (; i < frames; ++i) {
        const KernelRead alone = slide.reading(kernel, i, 1);
        float sum = 0;
#pragma GCC unroll 6
        for (int k = 0; k < taps; ++k) sum += alone.tap(k) * alone.newest[-k];
        slide.out[i] = sum;
    }
}

void delay(const DelayKernel& kernel, const EarDelays* paths, size_t count, size_t frames) {
    constexpr size_t batch = 18;
    const float per_frame = 1 / static_cast<float>(frames);
    DelayRamp slides[batch][2];
    for (size_t first = 0; first < count; first += batch) {
        const size_t size = std::min(batch, count - first);
        for (size_t p = 0; p < size; ++p) {
            const auto& [samples, starts, ends, outs] = paths[first + p];
#pragma GCC unroll 2
            for (size_t ear = 0; ear < 2; ++ear) {
                const float rate = (ends[ear] - starts[ear]) * per_frame;
                slides[p][ear] = {samples, static_cast<int64_t>(starts[ear] * one_frame),
                                  static_cast<int64_t>(rate * one_frame), rate, outs[ear]};
            }
        }
        for (size_t p = 0; p < size; ++p) {
            const auto& [left, right] = slides[p];
            size_t i = 0;
            if (left.rate != 0 && is_slow(left) && is_slow(right)) {
                if (is_very_slow(left) && is_very_slow(right)) {
                    for (; i + 48 < frames; i += 64) delay_runs<64>(kernel, slides[p], i);
                }
                for (; i + 16 < frames; i += 32) delay_runs<32>(kernel, slides[p], i);
            }
            if (i >= frames) continue;
            delay_ear(kernel, left, i, frames);
            delay_ear(kernel, right, i, frames);
        }
    }
}

/// The weights are w (1 + slope . (offset - mean)) / sum(w), of bells w and offsets in the plane
/// across the direction. Eight lanes at most, so that wider vectors add up in the same order.
void weigh(const BellGroup* groups, size_t count, std::array<float, 3> direction, float* out) {
    constexpr size_t size = BellGroup::size;
    const hn::CappedTag<float, size> d;
    using Narrow = hn::Vec<decltype(d)>;
    // Two unit axes across the direction, after Duff and others (2017).
    const auto [x, y, z] = direction;
    const float sign = std::copysign(1.0F, z);
    const float a = -1 / (sign + z);
    const std::array first_across{1 + sign * x * x * a, sign * x * y * a, -sign * x};
    const std::array second_across{x * y * a, sign + y * y * a, -y};

    const Narrow one = hn::Set(d, 1);
    Narrow sum = hn::Zero(d), su = sum, sv = sum, suu = sum, suv = sum, svv = sum;
    for (size_t g = 0; g < count; ++g) {
        for (size_t i = 0; i < size; i += hn::Lanes(d)) {
            const auto along = [&](const std::array<BellGroup::Lanes, 3>& axes,
                                   const std::array<float, 3>& vector) HWY_ATTR {
                const Narrow part = hn::Mul(hn::Load(d, &axes[0][i]), hn::Set(d, vector[0]));
                return hn::MulAdd(
                    hn::Load(d, &axes[2][i]), hn::Set(d, vector[2]),
                    hn::MulAdd(hn::Load(d, &axes[1][i]), hn::Set(d, vector[1]), part));
            };
            const BellGroup& group = groups[g];
            const Narrow first = along(group.first_axis, direction);
            const Narrow second = along(group.second_axis, direction);
            const Narrow third =
                hn::Mul(hn::Load(d, &group.depth[i]), hn::Sub(one, along(group.centre, direction)));
            const Narrow rest = hn::ZeroIfNegative(hn::NegMulAdd(
                third, third, hn::NegMulAdd(second, second, hn::NegMulAdd(first, first, one))));
            const Narrow square = hn::Mul(rest, rest);
            const Narrow bell = hn::Mul(square, square);
            const Narrow u = along(group.centre, first_across);
            const Narrow v = along(group.centre, second_across);
            const Narrow wu = hn::Mul(bell, u), wv = hn::Mul(bell, v);
            hn::Store(bell, d, out + 3 * size * g + i);
            hn::Store(wu, d, out + 3 * size * g + size + i);
            hn::Store(wv, d, out + 3 * size * g + 2 * size + i);
            sum = hn::MulAdd(square, square, sum);
            su = hn::MulAdd(bell, u, su);
            sv = hn::MulAdd(bell, v, sv);
            suu = hn::MulAdd(wu, u, suu);
            suv = hn::MulAdd(wu, v, suv);
            svv = hn::MulAdd(wv, v, svv);
        }
    }
    const auto total = [&](Narrow lanes_of)
                           HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, lanes_of)); };
    const float scale = 1 / (total(sum) + 1e-20F);
    const float u = total(su) * scale, v = total(sv) * scale;
    float uu = total(suu) * scale - u * u, vv = total(svv) * scale - v * v;
    const float uv = total(suv) * scale - u * v;
    // This keeps the slope in bounds where the points lie on one line.
    const float floor = 1e-4F * (uu + vv + u * u + v * v) + 1e-12F;
    uu += floor;
    vv += floor;
    const float factor = scale / (uu * vv - uv * uv);
    const float slope_u = (uv * v - vv * u) * factor, slope_v = (uv * u - uu * v) * factor;
    const Narrow level = hn::Set(d, scale - slope_u * u - slope_v * v);
    for (float* group = out; group < out + 3 * size * count; group += 3 * size) {
        for (float* at = group; at < group + size; at += hn::Lanes(d)) {
            const Narrow part = hn::MulAdd(hn::Load(d, at + size), hn::Set(d, slope_u),
                                           hn::Mul(hn::Load(d, at), level));
            hn::Store(hn::MulAdd(hn::Load(d, at + 2 * size), hn::Set(d, slope_v), part), d, at);
        }
    }
}

/// Neighbouring vectors of both ears, from `first` on.
template <size_t Vectors>
HWY_INLINE void blend_vectors(const WeightedRow* terms, size_t count, size_t width, size_t first,
                              Approach approach, float* values) {
    Floats sums[2 * Vectors];
    const auto place = [&](size_t v) { return first + v / Vectors * width + v % Vectors * lanes; };
#pragma GCC unroll 4
    for (Floats& sum : sums) sum = hn::Zero(tag);
    for (const WeightedRow* term = terms; term < terms + count; ++term) {
#pragma GCC unroll 4
        for (size_t v = 0; v < 2 * Vectors; ++v) {
            sums[v] = hn::MulAdd(hn::Set(tag, term->weights[v / Vectors]),
                                 hn::Load(tag, term->row + place(v)), sums[v]);
        }
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < 2 * Vectors; ++v) {
        float* const value = values + place(v);
        float* const step = value + 2 * width;
        const Floats gap = hn::MulAdd(hn::Load(tag, step), hn::Set(tag, approach.unspent),
                                      hn::Sub(sums[v], hn::Load(tag, value)));
        hn::Store(hn::NegMulAdd(gap, hn::Set(tag, approach.left_over), sums[v]), tag, value);
        hn::Store(hn::Mul(gap, hn::Set(tag, approach.step)), tag, step);
    }
}

void blend(const WeightedRow* terms, size_t count, size_t width, Approach approach, float* values) {
    size_t first = 0;
    for (; first + lanes < width; first += 2 * lanes) {
        blend_vectors<2>(terms, count, width, first, approach, values);
    }
    if (first < width) blend_vectors<1>(terms, count, width, first, approach, values);
}

/// One ear's neighbouring buses, over a stretch of frames that stays in the nearest cache.
struct Tile {
    size_t ear;
    size_t column;  ///< in a row of gains
    size_t first;
    size_t frames;
    size_t frame_stride, run_stride;
    float* buses;  ///< at `first` and `column`
};

/// The gains of a few inputs stay in registers while the frames stream by.
template <size_t Feeds, size_t Vectors, bool Moving>
HWY_NOINLINE void mix_feeds(const BusInput* inputs, const Tile& tile) {
    Floats gains[Feeds][Vectors];
    [[maybe_unused]] Floats steps[Feeds][Vectors];
    [[maybe_unused]] const Floats passed = hn::Set(tag, static_cast<int>(tile.first));
    const float* samples[Feeds];
#pragma GCC unroll 6
    for (size_t k = 0; k < Feeds; ++k) {
        samples[k] = inputs[k].ears[tile.ear] + tile.first;
#pragma GCC unroll 2
        for (size_t v = 0; v < Vectors; ++v) {
            gains[k][v] = hn::Load(tag, inputs[k].gains + tile.column + v * lanes);
            if constexpr (Moving) {
                steps[k][v] = hn::Load(tag, inputs[k].steps + tile.column + v * lanes);
                const Floats remaining = hn::Sub(hn::Set(tag, inputs[k].remaining), passed);
                gains[k][v] = hn::NegMulAdd(steps[k][v], remaining, gains[k][v]);
            }
        }
    }
    float* buses = tile.buses;
    const size_t stride = tile.frame_stride;
    const auto leap = static_cast<ptrdiff_t>(tile.run_stride - max_lanes * stride);
    for (size_t t = 0, frames = tile.frames; t < frames; t += 2) {
        if (t % max_lanes == 0 && t > 0) buses += leap;
#pragma GCC unroll 2
        for (size_t u = 0; u < 2; ++u, buses += stride) {
            Floats sums[Vectors];
#pragma GCC unroll 2
            for (size_t v = 0; v < Vectors; ++v) sums[v] = hn::LoadU(tag, buses + v * lanes);
#pragma GCC unroll 6
            for (size_t k = 0; k < Feeds; ++k) {
                const Floats sample = hn::Set(tag, samples[k][t + u]);
#pragma GCC unroll 2
                for (size_t v = 0; v < Vectors; ++v) {
                    sums[v] = hn::MulAdd(sample, gains[k][v], sums[v]);
                    if constexpr (Moving) gains[k][v] = hn::Add(gains[k][v], steps[k][v]);
                }
            }
#pragma GCC unroll 2
            for (size_t v = 0; v < Vectors; ++v) hn::StoreU(sums[v], tag, buses + v * lanes);
        }
    }
}

template <size_t Vectors, bool Moving>
HWY_INLINE void mix_tile(const BusInput* inputs, size_t count, const Tile& tile) {
    if constexpr (!Moving || registers == 32 || Vectors == 1) {
        for (; count >= 6; count -= 6, inputs += 6) mix_feeds<6, Vectors, Moving>(inputs, tile);
    }
    for (; count >= 3; count -= 3, inputs += 3) mix_feeds<3, Vectors, Moving>(inputs, tile);
    for (; count >= 1; count -= 1, inputs += 1) mix_feeds<1, Vectors, Moving>(inputs, tile);
}

template <bool Moving>
HWY_INLINE void mix_tiles(const BusInput* inputs, size_t count, const BusLayout& layout,
                          size_t frames, float* buses) {
    const size_t width = layout.width;
    constexpr size_t tile_frames = 64;
    for (size_t first = 0; first < frames; first += tile_frames) {
        for (size_t ear = 0; ear < 2; ++ear) {
            for (size_t bus = 0; bus < width; bus += 2 * lanes) {
                const Tile tile{
                    ear,
                    ear * width + bus,
                    first,
                    std::min(tile_frames, frames - first),
                    layout.frame_stride,
                    layout.run_stride,
                    buses + first / max_lanes * layout.run_stride + ear * layout.ear_stride + bus};
                if constexpr (lanes >= 8) {
                    if (bus + lanes == width) {
                        mix_tile<1, Moving>(inputs, count, tile);
                        continue;
                    }
                }
                mix_tile<2, Moving>(inputs, count, tile);
            }
        }
    }
}

void mix(const BusInput* inputs, size_t count, bool moving, const BusLayout& layout, size_t frames,
         float* buses) {
    if (moving) return mix_tiles<true>(inputs, count, layout, frames, buses);
    mix_tiles<false>(inputs, count, layout, frames, buses);
}

void add(const float* part, size_t count, float* sum) {
    for (size_t i = 0; i < count; i += lanes) {
        hn::Store(hn::Add(hn::Load(tag, part + i), hn::Load(tag, sum + i)), tag, sum + i);
    }
}

MixKernels mix_table() { return {delay, weigh, blend, mix, add}; }

}  // namespace
}  // namespace pinna::binaural::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna::binaural {

HWY_EXPORT(mix_table);

MixKernels mix_kernels() { return HWY_DYNAMIC_DISPATCH(mix_table)(); }

}  // namespace pinna::binaural
#endif
