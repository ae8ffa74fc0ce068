// A high shelf as a state-variable filter with trapezoidal integrators, one
// for each lane. It stays stable while its coefficients move. Included once for each SIMD target.

#if defined(PINNA_SHELF_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PINNA_SHELF_INL_H
#undef PINNA_SHELF_INL_H
#else
#define PINNA_SHELF_INL_H
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pinna::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 16>;
using Vector = hn::Vec<Tag>;
inline constexpr Tag tag;
inline constexpr int lanes = hn::MaxLanes(tag);

inline constexpr int shelf_coefficients = 5;

/// `edge` is tan(pi f / rate), where it has half its gain in decibels; `damping` is 1 / Q.
HWY_INLINE void design_shelf(Vector log_gain, float edge, float damping, Vector* c) {
    const Vector one = hn::Set(tag, 1.0F);
    const Vector k = hn::Set(tag, damping);
    const Vector root = hn::Exp(tag, hn::Mul(log_gain, hn::Set(tag, 0.25F)));
    const Vector half = hn::Mul(root, root);
    const Vector g = hn::Mul(root, hn::Set(tag, edge));
    const Vector a1 = hn::Div(one, hn::MulAdd(g, hn::Add(g, k), one));
    const Vector a2 = hn::Mul(g, a1);
    const Vector a3 = hn::Mul(g, a2);
    // What the output takes of the input, the band-pass and the low-pass.
    const Vector input = hn::Mul(half, half);
    const Vector band = hn::Mul(hn::Mul(k, half), hn::Sub(one, half));
    const Vector low = hn::Sub(one, input);
    c[0] = hn::Sub(hn::Add(a1, a1), one);
    c[1] = hn::Add(a2, a2);
    c[2] = hn::Add(a3, a3);
    c[3] = hn::MulAdd(band, a2, hn::MulAdd(low, a3, input));
    c[4] = hn::MulAdd(band, a1, hn::Mul(low, a2));
}

/// In state-space form, which takes six products.
HWY_INLINE Vector run_shelf(Vector x, const Vector* c, Vector* state) {
    const Vector band = state[0];
    const Vector low = state[1];
    const Vector rest = hn::Sub(x, low);
    state[0] = hn::MulAdd(c[1], rest, hn::Mul(c[0], band));
    state[1] = hn::MulAdd(c[2], rest, hn::MulAdd(c[1], band, low));
    return hn::MulAdd(c[3], rest, hn::MulAdd(c[4], band, low));
}

/// A shelf whose coefficients stand still, with its states scaled and mixed so that it takes four
/// products. They are `band` / c[1], and `low` less c[2] times that.
struct SteadyShelf {
    Vector feedback, integration, from_band, from_input;
    Vector band, low;

    HWY_INLINE void take_over(const Vector* c, const Vector* state) {
        feedback = hn::Sub(c[0], c[2]);
        integration = hn::MulAdd(c[1], c[1], hn::NegMulAdd(c[2], c[0], c[2]));
        from_band = hn::MulAdd(c[4], c[1], hn::NegMulAdd(c[3], c[2], c[2]));
        from_input = c[3];
        band = hn::Div(state[0], c[1]);
        low = hn::NegMulAdd(c[2], band, state[1]);
    }
    HWY_INLINE void hand_back(const Vector* c, Vector* state) const {
        state[0] = hn::Mul(c[1], band);
        state[1] = hn::MulAdd(c[2], band, low);
    }
    HWY_INLINE Vector run(Vector x) {
        const Vector rest = hn::Sub(x, low);
        const Vector y = hn::MulAdd(from_input, rest, hn::MulAdd(from_band, band, low));
        low = hn::MulAdd(integration, band, low);
        band = hn::MulAdd(feedback, band, rest);
        return y;
    }
};

/// As many shelves as stay in the registers.
template <int Count, bool Scales>
HWY_NOINLINE void run_together(SteadyShelf* given, Vector gain, Vector* rows, int frames) {
    SteadyShelf shelves[Count];
#pragma GCC unroll 4
    for (int s = 0; s < Count; ++s) {
        const SteadyShelf& one = given[s];
        shelves[s] = {one.feedback,   one.integration, one.from_band,
                      one.from_input, one.band,        one.low};
    }
#pragma GCC unroll 2
    for (int i = 0; i < frames; ++i) {
        Vector x = rows[i];
#pragma GCC unroll 4
        for (int s = 0; s < Count; ++s) x = shelves[s].run(x);
        rows[i] = Scales ? hn::Mul(x, gain) : x;
    }
#pragma GCC unroll 4
    for (int s = 0; s < Count; ++s) {
        given[s].band = shelves[s].band;
        given[s].low = shelves[s].low;
    }
}

/// Filters one vector for each frame, in place, through a cascade and then a gain.
HWY_INLINE void run_steady_shelves(SteadyShelf* shelves, int count, Vector gain, Vector* rows,
                                   int frames) {
    constexpr int most = lanes == 16 || HWY_ARCH_ARM_A64 ? 4 : 3;
    for (; count > 3; count -= most, shelves += most) {
        run_together<most, false>(shelves, gain, rows, frames);
    }
    if (count == 3) return run_together<3, true>(shelves, gain, rows, frames);
    if (count == 2) return run_together<2, true>(shelves, gain, rows, frames);
    if (count == 1) return run_together<1, true>(shelves, gain, rows, frames);
    for (int i = 0; i < frames; ++i) rows[i] = hn::Mul(rows[i], gain);
}

}  // namespace pinna::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
