// Each lane of a vector holds another path's filter, so no result depends on its neighbours.

#include "propagation/room/band_filter.hpp"

#include <algorithm>

#include "dsp/linear_system.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "propagation/room/band_filter.cpp"
#include <hwy/foreach_target.h>
// It must come second.
#include "propagation/room/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace pinna::HWY_NAMESPACE {
namespace {

constexpr float butterworth = std::numbers::sqrt2_v<float>;
constexpr int chunk = 64;

void find_targets(std::span<const FilterJob> jobs, const Bands& losses, Vector* targets) {
    Vector distance;
    gather(jobs, [](const FilterJob& job) { return &job.distance; }, 1, &distance);
    gather(jobs, [](const FilterJob& job) { return job.gains->data(); }, band_count, targets);
    Vector largest = hn::Set(tag, -60.0F);
    for (int b = 0; b < band_count; ++b) {
        targets[b] = hn::NegMulAdd(distance, hn::Set(tag, losses[b]),
                                   hn::Log(tag, hn::Max(targets[b], hn::Set(tag, 1e-9F))));
        largest = hn::Max(largest, targets[b]);
    }
    // Second-order shelves cannot follow more than about 24 dB from one octave to the next.
    const Vector steepest = hn::Set(tag, 2.76F);
    targets[0] = hn::Max(targets[0], hn::Sub(largest, hn::Set(tag, 9.2F)));
    for (int b = 1; b < band_count; ++b) {
        targets[b] = hn::Max(hn::Max(targets[b], hn::Sub(largest, hn::Set(tag, 9.2F))),
                             hn::Sub(targets[b - 1], steepest));
    }
    for (int b = band_count - 2; b >= 0; --b) {
        targets[b] = hn::Max(targets[b], hn::Sub(targets[b + 1], steepest));
    }
}

/// A shelf of gain G has |H|^2 = (1 + G w^4) / (1 + w^4 / G). For small gains its logarithm is
/// linear in G's; three more rounds mend what that leaves.
void solve_design(const BandFilters& bank, const Vector* targets, Vector* design) {
    const Vector one = hn::Set(tag, 1.0F);
    Vector misses[band_count];
    for (int b = 0; b < band_count; ++b) {
        misses[b] = targets[b];
        design[b] = hn::Zero(tag);
    }
    for (int round = 0;; ++round) {
        for (int row = 0; row < band_count; ++row) {
            for (int b = 0; b < band_count; ++b) {
                design[row] =
                    hn::MulAdd(hn::Set(tag, bank.inverse[row][b]), misses[b], design[row]);
            }
        }
        if (round == 3) return;
        Vector gains[shelf_count];
        for (int s = 0; s < bank.shelves; ++s) gains[s] = hn::Exp(tag, design[s + 1]);
        for (int b = 0; b <= bank.shelves; ++b) {
            Vector power = one;
            for (int s = 0; s < bank.shelves; ++s) {
                const Vector leak = hn::Set(tag, bank.leak[b][s]);
                power = hn::Mul(power, hn::Div(hn::Mul(gains[s], hn::MulAdd(gains[s], leak, one)),
                                               hn::Add(gains[s], leak)));
            }
            misses[b] = hn::NegMulAdd(hn::Set(tag, 0.5F), hn::Log(tag, power),
                                      hn::Sub(targets[b], design[0]));
        }
    }
}

/// The overall gain, then each shelf's coefficients.
constexpr int cascade_size = 1 + shelf_count * shelf_coefficients;

void make_cascade(const BandFilters& bank, const Vector* design, Vector* cascade) {
    cascade[0] = hn::Exp(tag, design[0]);
    for (int s = 0; s < bank.shelves; ++s) {
        design_shelf(design[s + 1], bank.edges[s], butterworth,
                     cascade + 1 + s * shelf_coefficients);
    }
}

/// `Count` shelves, whose states stay in registers. The cascade is `start` plus `change` times the
/// way through the block, which is `way` at the first row and grows by `step`.
template <int Count>
HWY_NOINLINE void run_shelves(const Vector* start, const Vector* change, float way, float step,
                              Vector* states, Vector* rows, int count) {
    Vector state[2 * Count];
#pragma GCC unroll 8
    for (int i = 0; i < 2 * Count; ++i) state[i] = states[i];
    for (int i = 0; i < count; ++i) {
        const Vector here = hn::Set(tag, way + step * static_cast<float>(i));
        Vector x = rows[i];
#pragma GCC unroll 4
        for (int s = 0; s < Count; ++s) {
            Vector now[shelf_coefficients];
#pragma GCC unroll 5
            for (int c = 0; c < shelf_coefficients; ++c) {
                const int k = s * shelf_coefficients + c;
                now[c] = hn::MulAdd(change[k], here, start[k]);
            }
            x = run_shelf(x, now, state + 2 * s);
        }
        rows[i] = x;
    }
#pragma GCC unroll 8
    for (int i = 0; i < 2 * Count; ++i) states[i] = state[i];
}

void filter_chunk(int shelves, const Vector* start, const Vector* change, float way, float step,
                  Vector* states, Vector* rows, int count) {
    for (int s = 0; s < shelves;) {
        const int together = shelves - s >= 2 ? 2 : 1;
        const int k = 1 + s * shelf_coefficients;
        const auto run = together == 2 ? run_shelves<2> : run_shelves<1>;
        run(start + k, change + k, way, step, states + 2 * s, rows, count);
        s += together;
    }
    for (int i = 0; i < count; ++i) {
        const Vector here = hn::Set(tag, way + step * static_cast<float>(i));
        rows[i] = hn::Mul(rows[i], hn::MulAdd(change[0], here, start[0]));
    }
}

constexpr auto design_of = [](const FilterJob& job) { return job.filter->design.data(); };
constexpr auto state_of = [](const FilterJob& job) { return job.filter->state.data(); };
constexpr int state_size = std::tuple_size_v<decltype(BandFilter::state)>;

/// Solves the jobs' designs anew. A new filter starts at its design.
void redesign(const BandFilters& bank, std::span<const FilterJob> jobs, const Bands& losses,
              Vector* before, Vector* after) {
    gather(jobs, design_of, band_count, before);
    Vector targets[band_count];
    find_targets(jobs, losses, targets);
    solve_design(bank, targets, after);
    scatter(after, band_count, jobs, design_of);
    alignas(64) float news[lanes];
    for (std::size_t i = 0; i < lanes; ++i) news[i] = jobs[i < jobs.size() ? i : 0].filter->is_new;
    const auto is_new = hn::Gt(hn::Load(tag, news), hn::Zero(tag));
    for (int b = 0; b < band_count; ++b) before[b] = hn::IfThenElse(is_new, after[b], before[b]);
    const bool has_losses = losses != Bands{};
    for (const FilterJob& job : jobs) {
        job.filter->is_new = false;
        job.filter->asked = has_losses ? Bands{} : *job.gains;
    }
}

/// Gives `filter(rows, first, count)` the jobs' samples, a chunk at a time.
template <class Filter>
HWY_INLINE void in_chunks(std::span<const FilterJob> jobs, int frames, Filter filter) {
    for (int first = 0; first < frames; first += chunk) {
        const auto samples_of = [first](const FilterJob& job) { return job.samples + first; };
        const int count = std::min(chunk, frames - first);
        Vector rows[chunk];
        gather(jobs, samples_of, count, rows);
        filter(rows, first, count);
        scatter(rows, count, jobs, samples_of);
    }
}

void filter_lanes(const BandFilters& bank, std::span<const FilterJob> jobs, const Bands& losses,
                  int frames) {
    Vector before[band_count];
    Vector after[band_count];
    redesign(bank, jobs, losses, before, after);
    Vector start[cascade_size];
    Vector change[cascade_size];
    make_cascade(bank, before, start);
    make_cascade(bank, after, change);
    for (int k = 0; k <= bank.shelves * shelf_coefficients; ++k) {
        change[k] = hn::Sub(change[k], start[k]);
    }
    Vector states[state_size];
    gather(jobs, state_of, state_size, states);
    const float step = 1 / static_cast<float>(frames);
    in_chunks(jobs, frames, [&](Vector* rows, int first, int count) HWY_ATTR {
        filter_chunk(bank.shelves, start, change, step * static_cast<float>(first), step, states,
                     rows, count);
    });
    scatter(states, state_size, jobs, state_of);
}

void filter_steady_lanes(const BandFilters& bank, std::span<const FilterJob> jobs, int frames) {
    Vector design[band_count];
    gather(jobs, design_of, band_count, design);
    Vector cascade[cascade_size];
    make_cascade(bank, design, cascade);
    Vector states[state_size];
    gather(jobs, state_of, state_size, states);
    SteadyShelf shelves[shelf_count];
    for (int s = 0; s < bank.shelves; ++s) {
        shelves[s].take_over(cascade + 1 + s * shelf_coefficients, states + 2 * s);
    }
    const Vector gain = cascade[0];
    in_chunks(jobs, frames, [&](Vector* rows, int /*first*/, int count) HWY_ATTR {
        run_steady_shelves(shelves, bank.shelves, gain, rows, count);
    });
    for (int s = 0; s < bank.shelves; ++s) {
        shelves[s].hand_back(cascade + 1 + s * shelf_coefficients, states + 2 * s);
    }
    scatter(states, state_size, jobs, state_of);
}

void filter_steady_bands(const BandFilters& bank, std::span<const FilterJob> jobs, int frames) {
    for (std::size_t first = 0; first < jobs.size(); first += lanes) {
        filter_steady_lanes(
            bank, jobs.subspan(first, std::min<std::size_t>(lanes, jobs.size() - first)), frames);
    }
}

void filter_bands(const BandFilters& bank, std::span<const FilterJob> jobs, const Bands& losses,
                  int frames) {
    for (std::size_t first = 0; first < jobs.size(); first += lanes) {
        filter_lanes(bank, jobs.subspan(first, std::min<std::size_t>(lanes, jobs.size() - first)),
                     losses, frames);
    }
}

}  // namespace
}  // namespace pinna::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna {

HWY_EXPORT(filter_bands);
HWY_EXPORT(filter_steady_bands);

BandFilters::BandFilters(int sample_rate) {
    const auto warped = [&](double hz) { return std::tan(std::numbers::pi * hz / sample_rate); };
    while (shelves < shelf_count && band_centre_hz(shelves + 1) < 0.45 * sample_rate) ++shelves;
    System<band_count> system{};
    for (int b = 0; b < band_count; ++b) {
        system[b][b <= shelves ? 0 : b] = 1;
        for (int s = 0; s < shelves && b <= shelves; ++s) {
            const double edge =
                std::sqrt(warped(band_centre_hz(s)) * warped(band_centre_hz(s + 1)));
            const double ratio = std::pow(warped(band_centre_hz(b)) / edge, 4);
            edges[s] = static_cast<float>(edge);
            leak[b][s] = static_cast<float>(ratio);
            system[b][s + 1] = ratio / (1 + ratio);
        }
    }
    for (int b = 0; b <= shelves; ++b) {
        System<band_count> unit = system;
        unit[b][band_count] = 1;
        const auto column = solve<band_count>(unit);
        for (int row = 0; row < band_count; ++row)
            inverse[row][b] = static_cast<float>(column[row]);
    }
}

void BandFilters::run(std::span<const FilterJob> jobs, const Bands& losses,
                      int frames) const noexcept {
    HWY_DYNAMIC_DISPATCH(filter_bands)(*this, jobs, losses, frames);
}

void BandFilters::run_steady(std::span<const FilterJob> jobs, int frames) const noexcept {
    HWY_DYNAMIC_DISPATCH(filter_steady_bands)(*this, jobs, frames);
}

}  // namespace pinna
#endif
