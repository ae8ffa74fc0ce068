#include "multiply_adds.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "multiply_adds.cpp"
#include <hwy/foreach_target.h>
// It must come second.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pinna::bench::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)
namespace {

namespace hn = hwy::HWY_NAMESPACE;

double multiply_adds(int rounds) {
    constexpr hn::CappedTag<float, 16> tag;
    // Enough sums that none has to wait for its own last result.
    constexpr int chains = 12;
    hn::Vec<decltype(tag)> sums[chains];
    for (int k = 0; k < chains; ++k) sums[k] = hn::Iota(tag, k);
    const auto factor = hn::Set(tag, 1 / static_cast<float>(rounds));
    for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
        for (auto& sum : sums) sum = hn::MulAdd(sum, factor, factor);
    }
    for (int k = 1; k < chains; ++k) sums[0] = hn::Add(sums[0], sums[k]);
    // The result depends on the sums, so that the compiler must keep them.
    return hn::GetLane(sums[0]) > 0 ? 1.0 * rounds * chains * hn::MaxLanes(tag) : 0;
}

}  // namespace
}  // namespace pinna::bench::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna::bench {

HWY_EXPORT(multiply_adds);

double run_multiply_adds(int rounds) { return HWY_DYNAMIC_DISPATCH(multiply_adds)(rounds); }

}  // namespace pinna::bench
#endif
