// Each pair of lanes holds a signal of its own, so the transform is the scalar radix-4 algorithm on
// vectors. It decimates in frequency on the way there and in time on the way back.

#include <algorithm>
#include <bit>

#include "kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/fft.cpp"
#include <hwy/foreach_target.h>
// It must come second.
#include "pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace pinna::binaural::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)
namespace {

using Phasor = FftKernels::Phasor;
using Plan = FftKernels::Plan;
using Product = FftKernels::Product;

/// With an exchange of its parts, it multiplies a number by i.
HWY_INLINE Pairs signs_of_i() {
    static constexpr std::array<float, 2> signs{-1, 1};
    return each(signs.data());
}

/// Of two or four numbers, `Apart` from each other.
template <bool Back, size_t Count, size_t Apart>
HWY_INLINE void transform_few(Pairs* z) {
    if constexpr (Count == 2) {
        const Pairs sum = z[0] + z[Apart];
        z[Apart] = z[0] - z[Apart];
        z[0] = sum;
    } else if constexpr (Count == 4) {
        const Pairs a = z[0] + z[2 * Apart], b = z[0] - z[2 * Apart];
        const Pairs c = z[Apart] + z[3 * Apart], d = exchanged(z[Apart] - z[3 * Apart]);
        z[0] = a + c;
        z[(Back ? 3 : 1) * Apart] = minus_product(b, d, signs_of_i());
        z[2 * Apart] = a - c;
        z[(Back ? 1 : 3) * Apart] = plus_product(b, d, signs_of_i());
    }
}

/// A transform of a few numbers, and the turn of the kth by k times the angle.
template <bool Back, size_t Count, size_t Apart>
HWY_INLINE void split_few(Pairs* z, const Phasor* phasors, size_t angle, bool turns) {
    if (!Back) transform_few<Back, Count, Apart>(z);
#pragma GCC unroll 3
    for (size_t k = 1; k < Count; ++k) {
        if (!turns) continue;
        Pairs& x = z[k * Apart];
        const Pairs straight = x * each(phasors[k * angle].straight.data());
        const Pairs crossed = each(phasors[k * angle].crossed.data());
        x = Back ? minus_product(straight, exchanged(x), crossed)
                 : plus_product(straight, exchanged(x), crossed);
    }
    if (Back) transform_few<Back, Count, Apart>(z);
}

/// Splits each run of `length` bins in `Radix` or, going back, joins those. It does so in two
/// rounds between a load and a store, since stores are what limits its speed. `from(bin)` gives a
/// bin, and `to(first, apart, z)` takes several.
///
/// `Length` is 0, or else the length. Then the runs are the shortest, or there is only one, and the
/// addresses take far less work.
template <bool Back, size_t Radix, size_t Length, class From, class To>
HWY_NOINLINE void pass_of(Plan plan, size_t length, From from, To to) {
    constexpr size_t inner = Radix / 4;
    constexpr bool shortest = Length == Radix;
    const size_t size = Length > Radix ? Length : plan.size;
    const size_t apart = (Length > 0 ? Length : length) / Radix;
    const size_t angle_step = Length > Radix ? 1 : size >> std::countr_zero(Radix * apart);
    for (size_t run = 0; run < size; run += Radix * apart) {
        for (size_t i = 0; i < apart; ++i) {
            Pairs z[Radix];
#pragma GCC unroll 16
            for (size_t k = 0; k < Radix; ++k) z[k] = from(run + i + k * apart);
#pragma GCC unroll 8
            for (size_t step = 0; step < inner + 4; ++step) {
                if (const size_t j = Back ? inner + 3 - step : step; j < inner) {
                    split_few<Back, 4, inner>(z + j, plan.phasors, (i + j * apart) * angle_step,
                                              !shortest || j > 0);
                } else {
                    split_few<Back, inner, 1>(z + (j - inner) * inner, plan.phasors,
                                              4 * i * angle_step, !shortest);
                }
            }
            to(run + i, apart, z);
        }
    }
}

constexpr size_t radix_for(size_t length) {
    return length == 32 || length == 64 ? 8 : std::min<size_t>(length, 16);
}

template <bool Back, bool Shortest, class From, class To>
HWY_INLINE void pass(Plan plan, size_t length, From from, To to) {
    if constexpr (Shortest) {
        if (length == 16) return pass_of<Back, 16, 16>(plan, length, from, to);
        if (length == 8) return pass_of<Back, 8, 8>(plan, length, from, to);
        pass_of<Back, 4, 4>(plan, length, from, to);
    } else {
        if (plan.size == 256) return pass_of<Back, 16, 256>(plan, length, from, to);
        if (plan.size == 128) return pass_of<Back, 16, 128>(plan, length, from, to);
        if (plan.size == 64) return pass_of<Back, 8, 64>(plan, length, from, to);
        if (radix_for(length) == 16) return pass_of<Back, 16, 0>(plan, length, from, to);
        pass_of<Back, 8, 0>(plan, length, from, to);
    }
}

/// Where a pass finds its bins, and leaves them.
struct InPlace {
    float* spectrum;

    HWY_INLINE Pairs operator()(size_t bin) const { return load(spectrum + bin * pair_lanes); }
    template <size_t Count>
    HWY_INLINE void operator()(size_t first, size_t apart, const Pairs (&z)[Count]) const {
#pragma GCC unroll 16
        for (size_t k = 0; k < Count; ++k) store(z[k], spectrum + (first + k * apart) * pair_lanes);
    }
};

struct PaddedRows {
    const float* buses;
    size_t width, frames;

    HWY_INLINE Pairs operator()(size_t frame) const {
        return frame < frames ? load(buses + 2 * width * frame) : all(0);
    }
};

struct IntoProducts {
    const Product* products;
    size_t count;

    template <size_t Count>
    HWY_INLINE void operator()(size_t first, size_t /*apart*/, const Pairs (&z)[Count]) const {
        for (size_t n = 0; n < count; ++n) {
            const float* const filter = products[n].filter + first * pair_lanes;
            float* const sum = products[n].sum + first * pair_lanes;
            alignas(64) static constexpr float zeros[Count * pair_lanes]{};
            const float* const before = products[n].starts_sum ? zeros : sum;
#pragma GCC unroll 16
            for (size_t k = 0; k < Count; ++k) {
                const Pairs y = load(filter + k * pair_lanes);
                const Pairs part = plus_product(load(before + k * pair_lanes), z[k], lefts(y));
                store(plus_product(part, exchanged(z[k]) * signs_of_i(), rights(y)),
                      sum + k * pair_lanes);
            }
        }
    }
};

/// All passes but the last. Returns the length of that one's runs.
size_t start_forward(Plan plan, const float* buses, size_t width, size_t frames, float* spectrum) {
    const InPlace place{spectrum};
    pass<false, false>(plan, plan.size, PaddedRows{buses, width, frames}, place);
    size_t length = plan.size / radix_for(plan.size);
    for (; length > 16; length /= radix_for(length)) pass<false, false>(plan, length, place, place);
    return length;
}

void forward(Plan plan, const float* buses, size_t width, size_t frames, float* spectrum) {
    const InPlace place{spectrum};
    pass<false, true>(plan, start_forward(plan, buses, width, frames, spectrum), place, place);
}

void multiply(Plan plan, const float* buses, size_t width, size_t frames, float* scratch,
              const Product* products, size_t count) {
    pass<false, true>(plan, start_forward(plan, buses, width, frames, scratch), InPlace{scratch},
                      IntoProducts{products, count});
}

void join(Plan plan, size_t length, InPlace place) {
    if (length <= 16) return pass<true, true>(plan, length, place, place);
    join(plan, length / radix_for(length), place);
    pass<true, false>(plan, length, place, place);
}

/// Pair k is the sum of the pairs of vector k, among `Count` vectors. With fewer vectors than a
/// vector has pairs, each has several neighbouring pairs of partial sums.
template <size_t Count>
HWY_INLINE Pairs totals(const float* x) {
    if constexpr (Count == 1) {
        return load(x);
    } else {
        return neighbours_added(totals<Count / 2>(x),
                                totals<Count / 2>(x + Count / 2 * pair_lanes));
    }
}

void inverse(Plan plan, float* spectrum, size_t frames, float* pairs) {
    join(plan, plan.size, {spectrum});
    constexpr size_t together = pair_lanes / 2;
    size_t i = 0;
    for (; i + together <= frames; i += together) {
        store(load(pairs + 2 * i) + totals<together>(spectrum + i * pair_lanes), pairs + 2 * i);
    }
    if (i < frames) {
        float rest[pair_lanes];
        store(totals<together>(spectrum + i * pair_lanes), rest);
        for (size_t k = 0; k < std::min(2 * (frames - i), pair_lanes); ++k) {
            pairs[2 * i + k] += rest[k];
        }
    }
}

FftKernels fft_table() { return {pair_lanes, forward, multiply, inverse}; }

}  // namespace
}  // namespace pinna::binaural::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna::binaural {

HWY_EXPORT(fft_table);

FftKernels fft_kernels() { return HWY_DYNAMIC_DISPATCH(fft_table)(); }

}  // namespace pinna::binaural
#endif
