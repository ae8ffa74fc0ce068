// Each lane holds a signal of its own, so the transform needs no shuffle: it is the scalar radix-4
// algorithm on vectors. It decimates in frequency on the way there and in time on the way back.

#include <algorithm>
#include <bit>

#include "dsp/mix.hpp"
#include "kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fft_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pinna::binaural::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, max_lanes>;
using Floats = hn::Vec<Tag>;
using Plan = FftKernels::Plan;
constexpr Tag tag;
constexpr size_t lanes = hn::MaxLanes(tag);
constexpr size_t element = 2 * lanes;

/// Never default-construct one: GCC makes that constructor outside the target, and NEON fails.
struct Complex {
    Floats re, im;
};

HWY_INLINE Complex zero() { return {hn::Zero(tag), hn::Zero(tag)}; }
HWY_INLINE Complex load(const float* x) { return {hn::Load(tag, x), hn::Load(tag, x + lanes)}; }
HWY_INLINE void store(const Complex& z, float* x) {
    hn::Store(z.re, tag, x);
    hn::Store(z.im, tag, x + lanes);
}
HWY_INLINE Complex plus(const Complex& a, const Complex& b) {
    return {hn::Add(a.re, b.re), hn::Add(a.im, b.im)};
}
HWY_INLINE Complex minus(const Complex& a, const Complex& b) {
    return {hn::Sub(a.re, b.re), hn::Sub(a.im, b.im)};
}
/// With its parts exchanged before and after, a transform or a turn goes the other way.
HWY_INLINE Complex exchanged(const Complex& z) { return {z.im, z.re}; }

HWY_INLINE Complex turned(const Complex& z, const std::complex<float>& phasor) {
    const Floats re = hn::Set(tag, phasor.real());
    const Floats im = hn::Set(tag, phasor.imag());
    return {hn::NegMulAdd(z.im, im, hn::Mul(z.re, re)), hn::MulAdd(z.re, im, hn::Mul(z.im, re))};
}

HWY_INLINE void transform_four(Complex (&z)[4]) {
    const Complex a = plus(z[0], z[2]), b = minus(z[0], z[2]);
    const Complex c = plus(z[1], z[3]), d = minus(z[1], z[3]);
    z[0] = plus(a, c);
    z[1] = {hn::Add(b.re, d.im), hn::Sub(b.im, d.re)};
    z[2] = minus(a, c);
    z[3] = {hn::Sub(b.re, d.im), hn::Add(b.im, d.re)};
}

HWY_INLINE void turn_four(Complex (&z)[4], const Plan& plan, size_t angle) {
    if (angle == 0) return;
#pragma GCC unroll 3
    for (size_t k = 1; k < 4; ++k) z[k] = turned(z[k], plan.phasors[k * angle]);
}

/// Splits each run of `length` elements in four or, going back, joins the four.
template <bool Back>
void pass(const Plan& plan, size_t length, float* x) {
    const size_t stride = length / 4 * element;
    const size_t angle_step = plan.size / length;
    for (float* run = x; run < x + plan.size * element; run += 4 * stride) {
        size_t angle = 0;
        for (float* at = run; at < run + stride; at += element, angle += angle_step) {
            Complex z[4]{zero(), zero(), zero(), zero()};
#pragma GCC unroll 4
            for (size_t k = 0; k < 4; ++k) {
                z[k] = Back ? exchanged(load(at + k * stride)) : load(at + k * stride);
            }
            if (Back) turn_four(z, plan, angle);
            transform_four(z);
            if (!Back) turn_four(z, plan, angle);
#pragma GCC unroll 4
            for (size_t k = 0; k < 4; ++k) store(Back ? exchanged(z[k]) : z[k], at + k * stride);
        }
    }
}

void pass_of_two(size_t size, float* x) {
    for (float* at = x; at < x + size * element; at += 2 * element) {
        const Complex a = load(at), b = load(at + element);
        store(plus(a, b), at);
        store(minus(a, b), at + element);
    }
}

void forward(Plan plan, const float* buses, size_t width, size_t frames, float* spectrum) {
    const size_t quarter = plan.size / 4;
    for (size_t i = 0; i < quarter; ++i) {
        Complex z[4]{zero(), zero(), zero(), zero()};
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; ++k) {
            const size_t frame = i + k * quarter;
            if (frame >= frames) continue;
            const float* const left = buses + 2 * width * frame;
            z[k] = {hn::Load(tag, left), hn::Load(tag, left + width)};
        }
        transform_four(z);
        turn_four(z, plan, i);
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; ++k) store(z[k], spectrum + (i + k * quarter) * element);
    }
    size_t length = quarter;
    for (; length >= 4; length /= 4) pass<false>(plan, length, spectrum);
    if (length == 2) pass_of_two(plan.size, spectrum);
}

void multiply_add(const float* a, const float* b, size_t size, float* sum) {
    for (size_t i = 0; i < size * element; i += element) {
        const Complex x = load(a + i), y = load(b + i), z = load(sum + i);
        store({hn::NegMulAdd(x.im, y.im, hn::MulAdd(x.re, y.re, z.re)),
               hn::MulAdd(x.im, y.re, hn::MulAdd(x.re, y.im, z.im))},
              sum + i);
    }
}

/// Lane k is the sum of the lanes of vector k, among `Count` vectors an element apart. With fewer
/// vectors than lanes, each has several neighbouring lanes of partial sums.
template <size_t Count>
HWY_INLINE Floats totals(const float* x) {
    if constexpr (Count == 1) {
        return hn::Load(tag, x);
    } else {
#if HWY_TARGET != HWY_SCALAR
        const Floats low = totals<Count / 2>(x);
        const Floats high = totals<Count / 2>(x + Count / 2 * element);
        return hn::Add(hn::ConcatEven(tag, high, low), hn::ConcatOdd(tag, high, low));
#endif
    }
}

void inverse(Plan plan, float* spectrum, size_t frames, float* left, float* right) {
    const bool odd = std::countr_zero(plan.size) % 2 == 1;
    if (odd) pass_of_two(plan.size, spectrum);
    for (size_t length = odd ? 8 : 4; length <= plan.size; length *= 4) {
        pass<true>(plan, length, spectrum);
    }
    for (size_t i = 0; i < frames; i += lanes) {
        const auto wanted = hn::FirstN(tag, std::min(lanes, frames - i));
        for (size_t ear = 0; ear < 2; ++ear) {
            float* const out = (ear == 0 ? left : right) + i;
            const Floats sums = totals<lanes>(spectrum + i * element + ear * lanes);
            hn::StoreU(hn::Add(hn::LoadU(tag, out), hn::IfThenElseZero(wanted, sums)), tag, out);
        }
    }
    std::fill_n(spectrum, plan.size * element, 0.0F);
}

FftKernels fft_table() { return {lanes, forward, multiply_add, inverse}; }

}  // namespace
}  // namespace pinna::binaural::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna::binaural {

HWY_EXPORT(fft_table);

FftKernels fft_kernels() { return HWY_DYNAMIC_DISPATCH(fft_table)(); }

}  // namespace pinna::binaural
#endif
