#include <cmath>

#include "kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/weights.cpp"
#include <hwy/foreach_target.h>
// It must come second.
#include "pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace pinna::binaural::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)
namespace {

/// Writes the sum of the lanes of each vector. Each has its own `Parts` lanes of partial sums in
/// the first `Count` vectors. `totals` has room for a vector beyond them.
template <size_t Count, size_t Parts>
HWY_INLINE void sum_lanes(Floats* vectors, float* totals) {
    if constexpr (Parts == 1) {
#pragma GCC unroll 8
        for (size_t i = 0; i < Count; ++i) hn::StoreU(vectors[i], tag, totals + i * lanes);
    } else {
#if HWY_TARGET != HWY_SCALAR
#pragma GCC unroll 4
        for (size_t i = 0; i < Count; i += 2) {
            const Floats low = vectors[i], high = vectors[i + 1 < Count ? i + 1 : i];
            vectors[i / 2] = hn::ConcatEven(tag, high, low) + hn::ConcatOdd(tag, high, low);
        }
        sum_lanes<(Count + 1) / 2, Parts / 2>(vectors, totals);
#endif
    }
}

/// A point's weight is w (level + slope . offset), of its bell w and its offset in the plane across
/// the direction.
struct Tilt {
    float level, slope_u, slope_v;

    /// Of the sums of w, w u, w v, w u u, w u v and w v v.
    HWY_INLINE explicit Tilt(const float* sums) {
        const float scale = 1 / (sums[0] + 1e-20F);
        const float u = sums[1] * scale, v = sums[2] * scale;
        float uu = sums[3] * scale - u * u, vv = sums[5] * scale - v * v;
        const float uv = sums[4] * scale - u * v;
        // This keeps the slope in bounds where the points lie on one line.
        const float floor = 1e-4F * (uu + vv + u * u + v * v) + 1e-12F;
        uu += floor;
        vv += floor;
        const float factor = scale / (uu * vv - uv * uv);
        slope_u = (uv * v - vv * u) * factor;
        slope_v = (uv * u - uu * v) * factor;
        level = scale - slope_u * u - slope_v * v;
    }
};

constexpr size_t size = BellGroup::size;

/// Writes w, w u and w v for each group, and then the sums.
void measure(const BellGroup* groups, size_t count, const pinna_vec3& direction, float* heights) {
    // Two unit axes across the direction, after Duff and others (2017).
    const auto [x, y, z] = direction;
    const float sign = std::copysign(1.0F, z);
    const float a = -1 / (sign + z);
    const std::array first_across{1 + sign * x * x * a, sign * x * y * a, -sign * x};
    const std::array second_across{x * y * a, sign + y * y * a, -y};

    const Floats one = hn::Set(tag, 1), zero = hn::Zero(tag);
    Floats sums[6]{zero, zero, zero, zero, zero, zero};
    for (size_t g = 0; g < count; ++g) {
        for (size_t i = 0; i < size; i += lanes) {
            // From the centres, since small differences round far less than their terms.
            const BellGroup& group = groups[g];
            const Floats dx = hn::Load(tag, &group.centre[0][i]) - hn::Set(tag, x);
            const Floats dy = hn::Load(tag, &group.centre[1][i]) - hn::Set(tag, y);
            const Floats dz = hn::Load(tag, &group.centre[2][i]) - hn::Set(tag, z);
            const auto along = [&](Floats ax, Floats ay, Floats az) HWY_ATTR {
                return hn::MulAdd(az, dz, hn::MulAdd(ay, dy, ax * dx));
            };
            const auto along_own = [&](const std::array<BellGroup::Lanes, 3>& axis) HWY_ATTR {
                return along(hn::Load(tag, &axis[0][i]), hn::Load(tag, &axis[1][i]),
                             hn::Load(tag, &axis[2][i]));
            };
            const auto along_one = [&](const std::array<float, 3>& axis) HWY_ATTR {
                return along(hn::Set(tag, axis[0]), hn::Set(tag, axis[1]), hn::Set(tag, axis[2]));
            };
            const Floats first = along_own(group.first_axis);
            const Floats second = along_own(group.second_axis);
            const Floats third = hn::Load(tag, &group.half_depth[i]) * along(dx, dy, dz);
            const Floats rest = hn::ZeroIfNegative(hn::NegMulAdd(
                third, third, hn::NegMulAdd(second, second, hn::NegMulAdd(first, first, one))));
            const Floats square = rest * rest;
            const Floats bell = square * square;
            const Floats u = along_one(first_across);
            const Floats v = along_one(second_across);
            const Floats wu = bell * u, wv = bell * v;
            hn::Store(bell, tag, heights + 3 * size * g + i);
            hn::Store(wu, tag, heights + 3 * size * g + size + i);
            hn::Store(wv, tag, heights + 3 * size * g + 2 * size + i);
            sums[0] = sums[0] + bell;
            sums[1] = sums[1] + wu;
            sums[2] = sums[2] + wv;
            sums[3] = hn::MulAdd(wu, u, sums[3]);
            sums[4] = hn::MulAdd(wu, v, sums[4]);
            sums[5] = hn::MulAdd(wv, v, sums[5]);
        }
    }
    sum_lanes<6, lanes>(sums, heights + 3 * size * count);
}

size_t list(const BellGroup* groups, size_t count, const float* heights, uint32_t* points,
            float* weights) {
    const Tilt tilt(heights + 3 * size * count);
    const hn::RebindToUnsigned<Tag> words;
    size_t listed = 0;
    for (size_t g = 0; g < count; ++g) {
        for (size_t i = 0; i < size; i += lanes) {
            const float* const at = heights + 3 * size * g + i;
            const Floats bell = hn::Load(tag, at);
            const Floats part = hn::MulAdd(hn::Load(tag, at + size), hn::Set(tag, tilt.slope_u),
                                           bell * hn::Set(tag, tilt.level));
            const Floats weight =
                hn::MulAdd(hn::Load(tag, at + 2 * size), hn::Set(tag, tilt.slope_v), part);
            const auto reaches = hn::Gt(bell, hn::Zero(tag));
            hn::StoreU(hn::Compress(weight, reaches), tag, weights + listed);
            hn::StoreU(
                hn::Compress(hn::Load(words, &groups[g].points[i]), hn::RebindMask(words, reaches)),
                words, points + listed);
            listed += hn::CountTrue(tag, reaches);
        }
    }
    return listed;
}

/// Neighbouring vectors of a row of `floats`, from `first` on. Returns the delays.
template <size_t Vectors>
HWY_INLINE Pairs blend_vectors(const RowBlend& blend, size_t floats, size_t first,
                               Approach approach, float* values) {
    const Pairs extra = all(blend.extra_weight);
    Pairs delays = extra * each(blend.extra_delays);
    Pairs sums[Vectors];
#pragma GCC unroll 4
    for (size_t v = 0; v < Vectors; ++v) {
        sums[v] = extra * load(blend.extra_row + first + v * pair_lanes);
    }
    for (size_t n = 0; n < blend.layer_count; ++n) {
        const RowBlend::Layer& layer = blend.layers[n];
        const Pairs of_layer = each(layer.weights.data());
        // Delays are summed as their differences from the first, which keeps their last digits.
        const Pairs first_delays = each(layer.delays + size_t{2} * blend.indices[0]);
        Pairs own_delays = all(0);
        for (size_t k = 0; k < blend.count; ++k) {
            const size_t index = blend.indices[k];
            const Pairs weight = all(blend.weights[k]);
            const float* const row = layer.rows + index * floats + first;
            own_delays =
                plus_product(own_delays, weight, each(layer.delays + 2 * index) - first_delays);
#pragma GCC unroll 4
            for (size_t v = 0; v < Vectors; ++v) {
                sums[v] = plus_product(sums[v], weight * of_layer, load(row + v * pair_lanes));
            }
        }
        own_delays = plus_product(own_delays, all(blend.weight_sum), first_delays);
        delays = plus_product(delays, all(layer.delay_weight), own_delays);
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < Vectors; ++v) {
        float* const value = values + first + v * pair_lanes;
        float* const step = value + floats;
        const Pairs gap = plus_product(sums[v] - load(value), load(step), all(approach.unspent));
        store(minus_product(sums[v], gap, all(approach.left_over)), value);
        store(gap * all(approach.step), step);
    }
    return delays;
}

std::array<float, 2> blend(const RowBlend& blend, size_t width, Approach approach, float* values) {
    const size_t floats = 2 * width;
    Pairs delays = all(0);
    for (size_t first = 0; first < floats;) {
        const size_t left = (floats - first) / pair_lanes;
        const size_t vectors = left == 6 ? 3 : std::min<size_t>(left, 4);
        delays = vectors == 3   ? blend_vectors<3>(blend, floats, first, approach, values)
                 : vectors == 4 ? blend_vectors<4>(blend, floats, first, approach, values)
                 : vectors == 2 ? blend_vectors<2>(blend, floats, first, approach, values)
                                : blend_vectors<1>(blend, floats, first, approach, values);
        first += vectors * pair_lanes;
    }
    float result[pair_lanes];
    store(delays, result);
    return {result[0], result[1]};
}

WeightKernels weight_table() { return {measure, list, blend}; }

}  // namespace
}  // namespace pinna::binaural::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna::binaural {

HWY_EXPORT(weight_table);

WeightKernels weight_kernels() { return HWY_DYNAMIC_DISPATCH(weight_table)(); }

}  // namespace pinna::binaural
#endif
