#include "propagation/paths/arrival_batch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "propagation/paths/arrival_batch.cpp"
#include <hwy/foreach_target.h>
// It must come second.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pinna::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

void improve_arrivals(ArrivalBatch& paths, std::size_t count, Vec3 listener,
                      double frames_per_metre, double blocks_per_frame, double reference_m) {
    constexpr hn::CappedTag<double, 8> wide;
    constexpr hn::Rebind<float, decltype(wide)> narrow;
    const auto all = [wide](double x) HWY_ATTR { return hn::Set(wide, x); };
    for (std::size_t i = 0; i < count; i += hn::Lanes(wide)) {
        const auto of = [&](const ArrivalBatch::Numbers& row)
                            HWY_ATTR { return hn::Load(wide, &row[i]); };
        auto square = all(0), approach = square;
        decltype(square) apart[3];
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; ++axis) {
            const auto later = of(paths.later[axis]), sign = of(paths.signs[axis]);
            const auto step = later - of(paths.earlier[axis]);
            const auto from = hn::NegMulAdd(step, of(paths.back), later);
            apart[axis] = hn::MulAdd(sign, from, of(paths.shifts[axis])) - all(listener[axis]);
            square = hn::MulAdd(apart[axis], apart[axis], square);
            approach = hn::MulAdd(apart[axis], sign * step, approach);
        }
        const auto distance = hn::Sqrt(square), above_zero = distance + all(1e-30);
        const auto slope =
            hn::Max(hn::MulAdd(approach, all(frames_per_metre * blocks_per_frame), distance),
                    distance * all(0.1)) +
            all(1e-30);
        const auto delay = of(paths.delays_frames);
        const auto miss = distance * all(frames_per_metre) - delay;
        hn::Store(hn::Max(all(0), delay + miss * above_zero / slope), wide,
                  &paths.delays_frames[i]);
        hn::Store(hn::Abs(miss), wide, &paths.misses_frames[i]);
        hn::Store(distance, wide, &paths.distances[i]);
        const auto inverse = all(1) / above_zero;
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; ++axis) {
            hn::Store(hn::DemoteTo(narrow, apart[axis] * inverse), narrow,
                      &paths.directions[axis][i]);
        }
        const auto radius_squared = of(paths.radii) * of(paths.radii);
        const auto counted = hn::Max(distance, of(paths.min_distances));
        const auto ratio = (radius_squared + all(reference_m * reference_m)) /
                           hn::MulAdd(counted, counted, radius_squared);
        hn::Store(hn::Sqrt(hn::DemoteTo(narrow, ratio)), narrow, &paths.gains[i]);
    }
}

}  // namespace
}  // namespace pinna::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna {

HWY_EXPORT(improve_arrivals);

void ArrivalBatch::improve(std::size_t count, Vec3 listener, double frames_per_metre,
                           double blocks_per_frame, double reference_m) noexcept {
    HWY_DYNAMIC_DISPATCH(improve_arrivals)(*this, count, listener, frames_per_metre,
                                           blocks_per_frame, reference_m);
}

}  // namespace pinna
#endif
