#include "hrtf/filter_set.hpp"

#include <numeric>

#include "hrtf/delays.hpp"
#include "hrtf/failure.hpp"
#include "hrtf/limits.hpp"
#include "hrtf/phase.hpp"
#include "hrtf/spectrum.hpp"
#include "hrtf/upsampling.hpp"

namespace pinna::hrtf {
namespace {

constexpr double reference_rate = 48000;
constexpr Inversion diffuse_field{
    .octaves = 1.0 / 6, .low_hz = 50, .high_hz = 18000, .max_boost_db = 20};
constexpr double max_head_radius = 0.5;
/// Responses that last longer than this probably hold a room.
constexpr double longest_free_field_s = 0.1;

void check(const Settings& settings, const std::string& name) {
    if (settings.taps < 1 || settings.taps > max_taps) {
        fail(name, "{} taps are outside the limits of 1 to {}", settings.taps, max_taps);
    }
    if (!(settings.sample_rate >= min_sample_rate && settings.sample_rate <= max_sample_rate)) {
        fail(name, "a rate of {} Hz is outside the limits of {} to {}", settings.sample_rate,
             min_sample_rate, max_sample_rate);
    }
    if (!(settings.head_radius >= 0 && settings.head_radius <= max_head_radius)) {
        fail(name, "a head radius of {:.4g} m is outside the limits of 0 to {}",
             settings.head_radius, max_head_radius);
    }
    if (settings.measured_phase &&
        (settings.no_delays || settings.equal_levels || settings.upsample)) {
        fail(name,
             "its measured phase cannot be kept while it is upsampled, or while an interaural "
             "difference is removed");
    }
}

/// Over directions and ears, from 0 Hz to half of `rate`.
std::vector<float> mean_power(const Measurements& measured, const Shell& shell, std::size_t bins,
                              double rate) {
    PowerAnalyser analyse(measured.frames, measured.sample_rate, bins, rate);
    std::vector<float> mean(bins);
    for (const auto& [point, m, area] : shell.members) {
        const auto weight = static_cast<float>(area / 2);
        for (std::size_t ear = 0; ear < 2; ++ear) {
            const std::span<const float> power = analyse(measured.response(m, ear));
            for (std::size_t k = 0; k < bins; ++k) mean[k] += weight * power[k];
        }
    }
    return mean;
}

/// The power gain that calibrates a shell. Each shell gets its own, since the host has already
/// applied the loss with distance that a file may hold too.
std::vector<float> calibration(const Measurements& measured, const Shell& shell, std::size_t bins,
                               const Settings& settings) {
    std::vector<float> gain(bins, 1);
    if (settings.calibration == Calibration::diffuse_field) {
        Inversion limits = diffuse_field;
        limits.high_hz = std::min(limits.high_hz, 0.42 * measured.sample_rate);
        gain = inverse_power(mean_power(measured, shell, bins, settings.sample_rate),
                             settings.sample_rate, limits);
    } else if (settings.calibration == Calibration::level) {
        const std::vector<float> power = mean_power(measured, shell, 513, reference_rate);
        const double sum = std::reduce(power.begin(), power.end(), 0.0);
        std::ranges::fill(gain, 512 / (sum - (power.front() + power.back()) / 2));
    }
    return gain;
}

/// Whether the responses end as loudly as they begin, as those of zero-phase spectra do.
bool wraps_round(const Measurements& measured) {
    const std::size_t edge = measured.frames / 16;
    double at_end = 0;
    double all = 0;
    for (std::size_t m = 0; m < measured.count(); m += measured.count() / 16 + 1) {
        at_end += energy(measured.response(m, 0).last(edge));
        all += energy(measured.response(m, 0));
    }
    return edge >= 4 && at_end > 0.15 * all;
}

void remark_on_measurements(FilterSet& set, const Measurements& measured,
                            std::span<const Shell> shells) {
    std::size_t used = 0;
    for (const Shell& shell : shells) used += shell.members.size();
    if (set.measured_points == 1 && used < measured.count()) {
        set.remarks.push_back({true, fmt::format("all of its {} measurements have one direction; "
                                                 "the first is used",
                                                 measured.count())});
    } else if (used < measured.count()) {
        set.remarks.push_back({false, fmt::format("{} of its measurements repeat a direction; the "
                                                  "first of each is used",
                                                  measured.count() - used)});
    }
    if (wraps_round(measured)) {
        set.remarks.push_back(
            {true,
             "its responses are still loud at their end: they may be cut short, or wrap round"});
    }
    if (const double length_s = static_cast<double>(measured.frames) / measured.sample_rate;
        length_s > longest_free_field_s) {
        set.remarks.push_back(
            {true, fmt::format("its responses last {:.2f} s; if they hold a room, "
                               "only the brir renderer will play it",
                               length_s)});
    }
}

/// Fills a shell's part of the set's filters, and returns the power gain that calibrated them.
std::vector<float> design_shell(const Measurements& measured, const Shell& shell,
                                const Settings& settings, std::size_t taps,
                                std::span<float> filters) {
    MinimumPhase design(taps, settings.sample_rate);
    PowerAnalyser analyse(measured.frames, measured.sample_rate, design.bins(),
                          settings.sample_rate);
    std::vector<float> gain = calibration(measured, shell, design.bins(), settings);
    std::array<std::vector<float>, 2> powers{gain, gain};
    for (const auto& [point, m, area] : shell.members) {
        for (std::size_t ear = 0; ear < 2; ++ear) {
            std::ranges::transform(analyse(measured.response(m, ear)), gain, powers[ear].begin(),
                                   std::multiplies{});
        }
        for (std::size_t k = 0; settings.equal_levels && k < gain.size(); ++k) {
            powers[0][k] = powers[1][k] = (powers[0][k] + powers[1][k]) / 2;
        }
        for (std::size_t ear = 0; ear < 2; ++ear) {
            design(powers[ear], filters.subspan((2 * point + ear) * taps, taps));
        }
    }
    if (!shell.gaps.empty() && !shell.gaps[0].spline.empty()) {
        estimate_gaps(filters, taps, shell, settings.sample_rate);
    } else {
        blend_gaps(filters, taps, shell);
    }
    return gain;
}

}  // namespace

Blend FilterSet::blend(std::size_t distance, Vec3 direction) const {
    std::array<std::uint32_t, 3> points{};
    std::array<float, 3> weights{};
    mesh.locate(direction.x, direction.y, direction.z, points.data(), weights.data());
    Blend sum;
    for (std::size_t ear = 0; ear < 2; ++ear) {
        sum.filters[ear].resize(taps);
        for (std::size_t i = 0; i < 3; ++i) {
            const std::size_t place = 2 * (distance * mesh.points().size() + points[i]) + ear;
            sum.delays_frames[ear] += weights[i] * delays_frames[place];
            for (std::size_t n = 0; n < taps; ++n)
                sum.filters[ear][n] += weights[i] * filters[place * taps + n];
        }
    }
    return sum;
}

FilterSet prepare(const Measurements& measurements, const Settings& settings) {
    const std::string& name = measurements.description.name;
    check(settings, name);
    Arrangement arrangement = arrange(measurements, settings.mirror, settings.upsample);
    const std::vector<Shell>& shells = arrangement.shells;
    FilterSet set(std::move(arrangement.mesh));
    set.measured_points = arrangement.measured_points;
    const auto at_own_rate = [&](int taps) {
        return static_cast<std::size_t>(std::ceil(taps * settings.sample_rate / reference_rate));
    };
    // With the measured phase, minimum-phase filters only serve to find the delays.
    set.taps = at_own_rate(settings.measured_phase ? Settings{}.taps : settings.taps);
    set.remarks = measurements.remarks;
    remark_on_measurements(set, measurements, shells);
    if (settings.upsample && set.measured_points > max_upsampled_directions) {
        set.remarks.push_back(
            {false, fmt::format("it has {} directions; a set of more than {} is not upsampled",
                                set.measured_points, max_upsampled_directions)});
    }

    const std::size_t each = set.mesh.points().size() * 2 * set.taps;
    if (each * shells.size() > max_values) {
        fail(name, "with {} taps its filters come to {} values; the limit is {}", settings.taps,
             each * shells.size(), max_values);
    }
    set.filters.resize(each * shells.size());
    std::vector<std::vector<float>> gains(shells.size());
    for (std::size_t i = 0; i < shells.size(); ++i) {
        gains[i] = design_shell(measurements, shells[i], settings, set.taps,
                                std::span(set.filters).subspan(i * each, each));
        set.distances.push_back(static_cast<float>(shells[i].distance));
    }
    if (!std::isfinite(energy(set.filters))) {
        fail(name, "its responses are too loud or too faint to be made into filters");
    }
    const std::vector<float> own_delays = fit_delays(set, measurements, shells, settings);
    if (settings.measured_phase) {
        restore_measured_phase(set, {measurements, shells, gains, own_delays}, settings,
                               at_own_rate(settings.taps));
    } else if (settings.no_delays) {
        make_phase_linear(set, settings.sample_rate);
    }
    return set;
}

}  // namespace pinna::hrtf
