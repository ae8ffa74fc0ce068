// Vectors of pairs, each the left ear's float and the right ear's. Without vector instructions one
// holds a single pair. Included once for each SIMD target.

#if defined(PINNA_PAIRS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PINNA_PAIRS_INL_H
#undef PINNA_PAIRS_INL_H
#else
#define PINNA_PAIRS_INL_H
#endif

#include <hwy/highway.h>

#include <cstring>

#include "kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace pinna::binaural::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, max_lanes>;
using Floats = hn::Vec<Tag>;
inline constexpr Tag tag;
inline constexpr size_t lanes = hn::MaxLanes(tag);
inline constexpr size_t registers = lanes == 16 || HWY_ARCH_ARM_A64 ? 32 : 16;

#if HWY_TARGET == HWY_SCALAR

struct Pairs {
    float left, right;
};
inline constexpr size_t pair_lanes = 2;

HWY_INLINE Pairs operator+(Pairs a, Pairs b) { return {a.left + b.left, a.right + b.right}; }
HWY_INLINE Pairs operator-(Pairs a, Pairs b) { return {a.left - b.left, a.right - b.right}; }
HWY_INLINE Pairs operator*(Pairs a, Pairs b) { return {a.left * b.left, a.right * b.right}; }
HWY_INLINE Pairs plus_product(Pairs sum, Pairs a, Pairs b) { return sum + a * b; }
HWY_INLINE Pairs minus_product(Pairs sum, Pairs a, Pairs b) { return sum - a * b; }
HWY_INLINE Pairs load(const float* x) { return {x[0], x[1]}; }
HWY_INLINE void store(Pairs pairs, float* x) { std::memcpy(x, &pairs, sizeof pairs); }
HWY_INLINE Pairs all(float x) { return {x, x}; }
HWY_INLINE Pairs each(const float* pair) { return load(pair); }
HWY_INLINE Pairs exchanged(Pairs a) { return {a.right, a.left}; }
HWY_INLINE Pairs lefts(Pairs a) { return all(a.left); }
HWY_INLINE Pairs rights(Pairs a) { return all(a.right); }
HWY_INLINE Pairs neighbours_added(Pairs a, Pairs b) { return a + b; }

#else

using Pairs = Floats;
inline constexpr size_t pair_lanes = lanes;
inline constexpr hn::Repartition<double, Tag> pair_tag;

HWY_INLINE Pairs plus_product(Pairs sum, Pairs a, Pairs b) { return hn::MulAdd(a, b, sum); }
HWY_INLINE Pairs minus_product(Pairs sum, Pairs a, Pairs b) { return hn::NegMulAdd(a, b, sum); }
HWY_INLINE Pairs load(const float* x) { return hn::LoadU(tag, x); }
HWY_INLINE void store(Pairs pairs, float* x) { hn::StoreU(pairs, tag, x); }
HWY_INLINE Pairs all(float x) { return hn::Set(tag, x); }
/// One pair in every place.
HWY_INLINE Pairs each(const float* pair) {
    double bits = 0;
    std::memcpy(&bits, pair, sizeof bits);
    return hn::BitCast(tag, hn::Set(pair_tag, bits));
}
HWY_INLINE Pairs exchanged(Pairs a) { return hn::Reverse2(tag, a); }
HWY_INLINE Pairs lefts(Pairs a) { return hn::DupEven(a); }
HWY_INLINE Pairs rights(Pairs a) { return hn::DupOdd(a); }
/// The sum of every two neighbouring pairs, first those of `a` and then those of `b`.
HWY_INLINE Pairs neighbours_added(Pairs a, Pairs b) {
    const auto low = hn::BitCast(pair_tag, a), high = hn::BitCast(pair_tag, b);
    return hn::BitCast(tag, hn::ConcatEven(pair_tag, high, low)) +
           hn::BitCast(tag, hn::ConcatOdd(pair_tag, high, low));
}

#endif

}  // namespace pinna::binaural::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
