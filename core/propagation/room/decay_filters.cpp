#include "propagation/room/decay_filters.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "propagation/room/decay_filters.cpp"
#include <hwy/foreach_target.h>
// It must come second.
#include "propagation/room/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace pinna::HWY_NAMESPACE {
namespace {

/// 1 / Q of the sections of an eighth-order Butterworth filter.
constexpr std::array<float, 4> dampings{1.9615706F, 1.6629392F, 1.1111405F, 0.3901806F};

void design_decay(DecayFilters& filters, const Bands& rates, const DecayFilters::Row& lengths_s,
                  int sample_rate) {
    for (int line = 0; line < DecayFilters::lines; line += lanes) {
        const auto log_gain = [&](int band) {
            return hn::Max(hn::Mul(hn::LoadU(tag, &lengths_s[line]), hn::Set(tag, -rates[band])),
                           hn::Set(tag, -12.0F));
        };
        hn::StoreU(hn::Exp(tag, log_gain(0)), tag, &filters.now.gains[line]);
        int section = 0;
        for (int b = 0; b < shelf_count && band_centre_hz(b + 1) < 0.45 * sample_rate; ++b) {
            const double lean = std::clamp(std::log(double{rates[b] / rates[b + 1]}), -1.0, 1.0);
            const double edge_hz = band_centre_hz(b) * std::exp2(0.5 + 0.25 * lean);
            const auto edge =
                static_cast<float>(std::tan(std::numbers::pi * edge_hz / sample_rate));
            const Vector step = hn::Mul(hn::Sub(log_gain(b + 1), log_gain(b)), hn::Set(tag, 0.25F));
            for (const float damping : dampings) {
                Vector made[shelf_coefficients];
                design_shelf(step, edge, damping, made);
                for (int c = 0; c < shelf_coefficients; ++c) {
                    hn::StoreU(made[c], tag, &filters.now.coefficients[section][c][line]);
                }
                ++section;
            }
        }
        filters.section_count = section;
    }
}

/// Of `lanes` lines, from `line` on.
void decay_moving(DecayFilters& filters, int line, Vector* rows, int frames, Ramp<float> way) {
    // Frame by frame through all the sections, whose recursions then overlap.
    for (int i = 0; i < frames; ++i) {
        const Vector here = hn::Set(tag, way.start + (way.end - way.start) * i / frames);
        const auto load = [&](const float& before, const float& now) HWY_ATTR {
            const Vector from = hn::LoadU(tag, &before);
            return hn::MulAdd(hn::Sub(hn::LoadU(tag, &now), from), here, from);
        };
        Vector x = hn::Mul(rows[i], load(filters.before.gains[line], filters.now.gains[line]));
        for (int s = 0; s < filters.section_count; ++s) {
            Vector c[shelf_coefficients];
#pragma GCC unroll 6
            for (int k = 0; k < shelf_coefficients; ++k) {
                c[k] = load(filters.before.coefficients[s][k][line],
                            filters.now.coefficients[s][k][line]);
            }
            Vector state[2] = {hn::LoadU(tag, &filters.states[s][0][line]),
                               hn::LoadU(tag, &filters.states[s][1][line])};
            x = run_shelf(x, c, state);
            hn::StoreU(state[0], tag, &filters.states[s][0][line]);
            hn::StoreU(state[1], tag, &filters.states[s][1][line]);
        }
        rows[i] = x;
    }
}

void decay_steadily(DecayFilters& filters, int line, Vector* rows, int frames) {
    SteadyShelf shelves[DecayFilters::sections];
    const auto for_each_section = [&](auto visit) HWY_ATTR {
        for (int s = 0; s < filters.section_count; ++s) {
            Vector c[shelf_coefficients];
#pragma GCC unroll 6
            for (int k = 0; k < shelf_coefficients; ++k) {
                c[k] = hn::LoadU(tag, &filters.now.coefficients[s][k][line]);
            }
            visit(shelves[s], c, &filters.states[s][0][line], &filters.states[s][1][line]);
        }
    };
    for_each_section([](SteadyShelf& shelf, const Vector* c, float* band, float* low) HWY_ATTR {
        const Vector state[2] = {hn::LoadU(tag, band), hn::LoadU(tag, low)};
        shelf.take_over(c, state);
    });
    const Vector gain = hn::LoadU(tag, &filters.now.gains[line]);
    for (int i = 0; i < frames; ++i) rows[i] = hn::Mul(rows[i], gain);
    run_steady_shelves(shelves, filters.section_count, hn::Set(tag, 1.0F), rows, frames);
    for_each_section([](SteadyShelf& shelf, const Vector* c, float* band, float* low) HWY_ATTR {
        Vector state[2];
        shelf.hand_back(c, state);
        hn::StoreU(state[0], tag, band);
        hn::StoreU(state[1], tag, low);
    });
}

using Lines = std::array<float*, DecayFilters::lines>;

void feed_back_lines(DecayFilters& filters, const Lines& in, const Lines& out, int frames,
                     Ramp<float> way) {
    constexpr int lines = DecayFilters::lines;
    const Vector norm = hn::Set(tag, static_cast<float>(1 / std::sqrt(lines)));
    Vector rows[lines / lanes][DecayFilters::max_frames];
    for (int first = 0; first < frames; first += lanes) {
        Vector mixed[lines];
#pragma GCC unroll 32
        for (int i = 0; i < lines; ++i) mixed[i] = hn::LoadU(tag, in[i] + first);
#pragma GCC unroll 8
        for (int half = 1; half < lines; half *= 2) {
#pragma GCC unroll 32
            for (int i = 0; i < lines; ++i) {
                if ((i & half) != 0) continue;
                const Vector sum = hn::Add(mixed[i], mixed[i + half]);
                mixed[i + half] = hn::Sub(mixed[i], mixed[i + half]);
                mixed[i] = sum;
            }
        }
        for (int line = 0; line < lines; line += lanes) {
            // Shuffled, since in a symmetric matrix each echo has a twin that went the other way.
            transpose([&](int i)
                          HWY_ATTR { return hn::Mul(mixed[((line + i) * 11 + 5) % lines], norm); },
                      [&](int i, Vector row) HWY_ATTR { rows[line / lanes][first + i] = row; });
        }
    }
    for (int line = 0; line < lines; line += lanes) {
        Vector* const own = rows[line / lanes];
        way.start < 1 ? decay_moving(filters, line, own, frames, way)
                      : decay_steadily(filters, line, own, frames);
        scatter(own, frames, std::span<float* const>(out).subspan(line, lanes),
                [](float* samples) { return samples; });
    }
}

}  // namespace
}  // namespace pinna::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna {

HWY_EXPORT(design_decay);
HWY_EXPORT(feed_back_lines);

void DecayFilters::design(const Bands& rates, const Row& lengths_s, int sample_rate) noexcept {
    before = now;
    HWY_DYNAMIC_DISPATCH(design_decay)(*this, rates, lengths_s, sample_rate);
}

void DecayFilters::feed_back(const std::array<float*, lines>& in,
                             const std::array<float*, lines>& out, int frames,
                             Ramp<float> way) noexcept {
    HWY_DYNAMIC_DISPATCH(feed_back_lines)(*this, in, out, frames, way);
}

}  // namespace pinna
#endif
