// Moves the floats of several jobs into the lanes of vectors, and back. Included once for each SIMD
// target.

#if defined(PINNA_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PINNA_LANES_INL_H
#undef PINNA_LANES_INL_H
#else
#define PINNA_LANES_INL_H
#endif

#include <array>
#include <span>

#include "dsp/shelf-inl.h"

HWY_BEFORE_NAMESPACE();
namespace pinna::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR
/// Exchanges the rows and columns of four by four floats. `from(i)` and `to(i)` give row i.
template <class From, class To>
HWY_INLINE void transpose_four(From from, To to) {
    const hn::FixedTag<float, 4> four;
    const auto a = hn::LoadU(four, from(0)), b = hn::LoadU(four, from(1));
    const auto c = hn::LoadU(four, from(2)), d = hn::LoadU(four, from(3));
    const auto low_ac = hn::InterleaveLower(four, a, c), high_ac = hn::InterleaveUpper(four, a, c);
    const auto low_bd = hn::InterleaveLower(four, b, d), high_bd = hn::InterleaveUpper(four, b, d);
    hn::StoreU(hn::InterleaveLower(four, low_ac, low_bd), four, to(0));
    hn::StoreU(hn::InterleaveUpper(four, low_ac, low_bd), four, to(1));
    hn::StoreU(hn::InterleaveLower(four, high_ac, high_bd), four, to(2));
    hn::StoreU(hn::InterleaveUpper(four, high_ac, high_bd), four, to(3));
}
#endif

/// Exchanges the rows and columns of a square of whole vectors. `from(i)` gives row i, and
/// `to(i, vector)` takes it.
template <class From, class To>
HWY_INLINE void transpose(From from, To to) {
    Vector rows[lanes];
#pragma GCC unroll 16
    for (int i = 0; i < lanes; ++i) rows[i] = from(i);
#if HWY_TARGET != HWY_SCALAR
#pragma GCC unroll 4
    for (int done = 1; done < lanes; done *= 2) {
        Vector next[lanes];
#pragma GCC unroll 8
        for (int i = 0; i < lanes / 2; ++i) {
            next[i] = hn::ConcatEven(tag, rows[2 * i + 1], rows[2 * i]);
            next[i + lanes / 2] = hn::ConcatOdd(tag, rows[2 * i + 1], rows[2 * i]);
        }
#pragma GCC unroll 16
        for (int i = 0; i < lanes; ++i) rows[i] = next[i];
    }
#endif
#pragma GCC unroll 16
    for (int i = 0; i < lanes; ++i) to(i, rows[i]);
}

/// Copies `count` floats of each job to its lane of as many vectors, or back. Lanes without a job
/// repeat the first, and so write back what it does.
template <bool Back, class Job, class Floats>
HWY_INLINE void move_lanes(std::span<const Job> jobs, Floats floats_of, int count,
                           Vector* vectors) {
    auto* const rows = reinterpret_cast<float*>(vectors);
    const auto own = [&](std::size_t lane) {
        return floats_of(jobs[lane < jobs.size() ? lane : 0]);
    };
    std::array<decltype(own(0)), lanes> starts;
    for (int lane = 0; lane < lanes; ++lane) starts[lane] = own(lane);
    const int in_squares = count / lanes * lanes;
    for (int done = 0; done < in_squares; done += lanes) {
        if constexpr (Back) {
            transpose([&](int i) HWY_ATTR { return vectors[done + i]; },
                      [&](int i, Vector row) HWY_ATTR { hn::StoreU(row, tag, starts[i] + done); });
        } else {
            transpose([&](int i) HWY_ATTR { return hn::LoadU(tag, starts[i] + done); },
                      [&](int i, Vector row) HWY_ATTR { vectors[done + i] = row; });
        }
    }
    const int in_fours = lanes > 1 ? count & ~3 : count;
#if HWY_TARGET != HWY_SCALAR
    for (int i = in_squares; i < in_fours; i += 4) {
        for (int lane = 0; lane < lanes; lane += 4) {
            const auto in_job = [&](int k) { return starts[lane + k] + i; };
            const auto in_rows = [&](int k) { return rows + (i + k) * lanes + lane; };
            if constexpr (Back) {
                transpose_four(in_rows, in_job);
            } else {
                transpose_four(in_job, in_rows);
            }
        }
    }
#endif
    for (int i = in_fours; i < count; ++i) {
        for (int lane = 0; lane < lanes; ++lane) {
            if constexpr (Back) {
                starts[lane][i] = rows[i * lanes + lane];
            } else {
                rows[i * lanes + lane] = starts[lane][i];
            }
        }
    }
}

template <class Job, class Floats>
HWY_INLINE void gather(std::span<const Job> jobs, Floats floats_of, int count, Vector* to) {
    move_lanes<false>(jobs, floats_of, count, to);
}

template <class Job, class Floats>
HWY_INLINE void scatter(Vector* from, int count, std::span<const Job> jobs, Floats floats_of) {
    move_lanes<true>(jobs, floats_of, count, from);
}

}  // namespace pinna::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
