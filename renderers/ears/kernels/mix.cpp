#include <algorithm>

#include "kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/mix.cpp"
#include <hwy/foreach_target.h>
// It must come second.
#include "pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace pinna::binaural::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)
namespace {

/// Neighbouring buses, over a stretch of frames that stays in the nearest cache.
struct Tile {
    size_t column;  ///< in a row
    size_t first;
    size_t frames;
    size_t frame_stride, run_stride;
    float* buses;  ///< at `first` and `column`
};

/// The gains of a few inputs stay in registers while the frames stream by.
template <size_t Feeds, size_t Vectors, bool Moving>
HWY_NOINLINE void mix_feeds(const BusInput* inputs, const Tile& tile) {
    Pairs gains[Feeds][Vectors];
    [[maybe_unused]] Pairs steps[Feeds][Vectors];
    [[maybe_unused]] const Pairs passed = all(static_cast<int>(tile.first));
    const float* samples[Feeds];
#pragma GCC unroll 6
    for (size_t k = 0; k < Feeds; ++k) {
        samples[k] = inputs[k].ears + 2 * tile.first;
#pragma GCC unroll 3
        for (size_t v = 0; v < Vectors; ++v) {
            const size_t column = tile.column + v * pair_lanes;
            gains[k][v] = load(inputs[k].gains + column);
            if constexpr (Moving) {
                steps[k][v] = load(inputs[k].steps + column);
                gains[k][v] =
                    minus_product(gains[k][v], steps[k][v], all(inputs[k].remaining) - passed);
            }
        }
    }
    float* buses = tile.buses;
    const size_t stride = tile.frame_stride;
    const auto leap = static_cast<ptrdiff_t>(tile.run_stride - BusLayout::run_frames * stride);
    for (size_t t = 0, frames = tile.frames; t < frames; t += 2) {
        if (t % BusLayout::run_frames == 0 && t > 0) buses += leap;
#pragma GCC unroll 2
        for (size_t u = 0; u < 2; ++u, buses += stride) {
            Pairs sums[Vectors];
#pragma GCC unroll 3
            for (size_t v = 0; v < Vectors; ++v) sums[v] = load(buses + v * pair_lanes);
#pragma GCC unroll 6
            for (size_t k = 0; k < Feeds; ++k) {
                const Pairs sample = each(samples[k] + 2 * (t + u));
#pragma GCC unroll 3
                for (size_t v = 0; v < Vectors; ++v) {
                    sums[v] = plus_product(sums[v], sample, gains[k][v]);
                    if constexpr (Moving) gains[k][v] = gains[k][v] + steps[k][v];
                }
            }
#pragma GCC unroll 3
            for (size_t v = 0; v < Vectors; ++v) store(sums[v], buses + v * pair_lanes);
        }
    }
}

template <size_t Vectors, bool Moving>
HWY_INLINE void mix_tile(const BusInput* inputs, size_t count, const Tile& tile) {
    constexpr size_t most = std::min<size_t>(6, registers * 3 / 4 / Vectors / (Moving ? 2 : 1));
    for (; count >= most; count -= most, inputs += most) {
        mix_feeds<most, Vectors, Moving>(inputs, tile);
    }
    for (; count >= 2; count -= 2, inputs += 2) mix_feeds<2, Vectors, Moving>(inputs, tile);
    if (count == 1) mix_feeds<1, Vectors, Moving>(inputs, tile);
}

template <bool Moving>
HWY_INLINE void mix_tiles(const BusInput* inputs, size_t count, const BusLayout& layout,
                          size_t frames, float* buses) {
    // The gains start afresh in each tile, so that their rounding errors do not add up.
    constexpr size_t tile_frames = 64;
    for (size_t first = 0; first < frames; first += tile_frames) {
        Tile tile{0,
                  first,
                  std::min(tile_frames, frames - first),
                  layout.frame_stride,
                  layout.run_stride,
                  buses + first / BusLayout::run_frames * layout.run_stride};
        for (size_t left = 2 * layout.width / pair_lanes; left > 0;) {
            // Only the widest vectors can come in an odd number.
            const size_t vectors =
                pair_lanes < max_lanes || left % 2 == 0 ? 2 : std::min<size_t>(left, 3);
            if (vectors == 2) mix_tile<2, Moving>(inputs, count, tile);
            if constexpr (pair_lanes == max_lanes) {
                if (vectors == 3) mix_tile<3, Moving>(inputs, count, tile);
                if (vectors == 1) mix_tile<1, Moving>(inputs, count, tile);
            }
            left -= vectors;
            tile.column += vectors * pair_lanes;
            tile.buses += vectors * pair_lanes;
        }
    }
}

void mix(const BusInput* inputs, size_t count, bool moving, const BusLayout& layout, size_t frames,
         float* buses) {
    if (moving) return mix_tiles<true>(inputs, count, layout, frames, buses);
    mix_tiles<false>(inputs, count, layout, frames, buses);
}

void add(const float* part, size_t count, float* sum) {
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i += pair_lanes) store(load(part + i) + load(sum + i), sum + i);
}

MixKernels mix_table() { return {mix, add}; }

}  // namespace
}  // namespace pinna::binaural::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna::binaural {

HWY_EXPORT(mix_table);

MixKernels mix_kernels() { return HWY_DYNAMIC_DISPATCH(mix_table)(); }

}  // namespace pinna::binaural
#endif
