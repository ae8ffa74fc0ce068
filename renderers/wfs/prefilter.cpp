#include "prefilter.hpp"

#include <complex>

#include "dsp/decibels.hpp"
#include "dsp/linear_system.hpp"

namespace pinna::rendering {
namespace {

/// The lowest point and shelf lie in the half octave below this.
constexpr double bottom_hz = 40;
constexpr double steepest_shelf_db = 18;
/// Above the aliasing frequency only the mean level can be right, so those points count for less.
constexpr double aliased_weight = 0.04;
constexpr double regularisation = 0.005;
/// With their arrivals spread by this, contributions add up half in phase over the band of hearing.
constexpr double coherence_s = 30e-6;

/// An estimate of the energy of their sum, whose amplitudes add up to 1. The true energy would
/// flutter as a source moves past the loudspeakers, and hold only at the very reference point.
double energy_of(std::span<const Contribution> contributions) {
    double apart = 0;
    double mean_s = 0;
    double mean_square = 0;
    for (const auto& [amplitude, delay_s] : contributions) {
        apart += amplitude * amplitude;
        mean_s += amplitude * delay_s;
        mean_square += amplitude * delay_s * delay_s;
    }
    const double variance = std::max(mean_square - mean_s * mean_s, 0.0);
    return apart + (1 - apart) / std::sqrt(1 + variance / (coherence_s * coherence_s));
}

}  // namespace

void Prefilter::process(const float* in, const Settings& start, const Settings& end, size_t frames,
                        float* out) {
    std::array<double, shelves> states = states_;
    for (size_t i = 0; i < frames; ++i) {
        const double way = static_cast<double>(i) / static_cast<double>(frames);
        const auto now = [way](double from, double to) { return from + (to - from) * way; };
        double x = in[i];
        for (size_t k = 0; k < shelves; ++k) {
            // A trapezoidal integrator, which keeps its meaning while the pole moves.
            const double step = (x - states[k]) * now(start.pole[k], end.pole[k]);
            const double low = states[k] + step;
            states[k] = low + step;
            x += now(start.treble[k], end.treble[k]) * (x - low);
        }
        out[i] = static_cast<float>(x * now(start.gain, end.gain));
    }
    states_ = states;
    if (!std::isfinite(states_.back())) states_ = {};
}

bool Prefilter::is_at_rest() const {
    return std::ranges::all_of(states_, [](double state) { return std::abs(state) < 1e-7; });
}

PrefilterDesign::PrefilterDesign(double aliasing_hz, double sample_rate) {
    // The last point that is measured lies a little below where aliasing sets in.
    const double top_hz = std::min({0.93 * aliasing_hz, 0.3 * sample_rate, 10000.0});
    const double steps = std::max(std::ceil(2 * std::log2(top_hz / bottom_hz)), 0.0);
    unaliased_points_ = static_cast<size_t>(steps) + 1;
    lowest_hz_ = std::max(top_hz, bottom_hz) * std::exp2(-steps / 2);
    const auto hz_of_point = [&](size_t point) {
        return lowest_hz_ * std::exp2(static_cast<double>(point) / 2);
    };
    const auto warped = [&](size_t point) {
        return std::tan(pi * std::min(hz_of_point(point) / sample_rate, 0.49));
    };
    // A shelf of few decibels has x^2 / (1 + x^2) of them at x times its corner.
    std::array<Curve, unknowns> shapes{};
    shapes.back().fill(1);
    for (size_t k = 0; k < Prefilter::shelves && hz_of_point(2 * k) < 0.3 * sample_rate; ++k) {
        corners_[k] = warped(2 * k);
        for (size_t p = 0; p < points; ++p) {
            squares_[k][p] = std::pow(warped(p) / corners_[k], 2);
            shapes[k][p] = squares_[k][p] / (1 + squares_[k][p]);
        }
    }
    const auto weight = [&](size_t p) { return p < unaliased_points_ ? 1 : aliased_weight; };
    System<unknowns> system{};
    for (size_t k = 0; k < unknowns; ++k) {
        system[k][k] = k < Prefilter::shelves ? regularisation : 0;
        for (size_t j = 0; j < unknowns; ++j) {
            for (size_t p = 0; p < points; ++p)
                system[k][j] += weight(p) * shapes[k][p] * shapes[j][p];
        }
    }
    for (size_t p = 0; p < points; ++p) {
        for (size_t k = 0; k < unknowns; ++k) system[k][unknowns] = weight(p) * shapes[k][p];
        least_squares_[p] = solve<unknowns>(system);
    }
}

/// Above the aliasing frequency the curve goes, by 3 dB an octave, to the level that gives the
/// contributions unit energy.
PrefilterDesign::Curve PrefilterDesign::wanted_db(
    std::span<const Contribution> contributions) const {
    std::array<std::complex<double>, points> sums{};
    for (const auto& [amplitude, delay_s] : contributions) {
        for (size_t first = 0; first < 2; ++first) {
            const double phase =
                2 * pi * lowest_hz_ * (first == 0 ? 1 : std::numbers::sqrt2) * delay_s;
            std::complex<double> turn = std::polar(1.0, phase);
            for (size_t p = first; p < unaliased_points_; p += 2, turn *= turn)
                sums[p] += amplitude * turn;
        }
    }
    const double energy = energy_of(contributions);
    const double aliased_db = -10 * std::log10(energy);
    Curve curve{};
    // A deep dip is not filled, since that would be a peak everywhere else.
    for (size_t p = 0; p < unaliased_points_; ++p)
        curve[p] = -10 * std::log10(std::max(std::norm(sums[p]), energy / 16));
    for (size_t p = unaliased_points_; p < points; ++p) {
        // Shelves cannot turn sharply, so the curve first goes on as it came.
        const bool goes_on = p == unaliased_points_ && p > 1;
        curve[p] = curve[p - 1] + (goes_on ? std::clamp(curve[p - 1] - curve[p - 2], -1.5, 4.5)
                                           : std::clamp(aliased_db - curve[p - 1], -1.5, 1.5));
    }
    return curve;
}

PrefilterDesign::Decibels PrefilterDesign::fit(const Curve& curve_db) const {
    Decibels decibels{};
    for (size_t p = 0; p < points; ++p) {
        for (size_t k = 0; k < unknowns; ++k) decibels[k] += least_squares_[p][k] * curve_db[p];
    }
    for (double& shelf_db : std::span(decibels).first(Prefilter::shelves))
        shelf_db = std::clamp(shelf_db, -steepest_shelf_db, steepest_shelf_db);
    return decibels;
}

Prefilter::Settings PrefilterDesign::design(std::span<const Contribution> contributions) const {
    Curve curve = wanted_db(contributions);
    // Shelves do not add up quite in proportion to their decibels. A second fit allows for that.
    const Decibels guess = fit(curve);
    Curve power;
    power.fill(1);
    for (size_t k = 0; k < Prefilter::shelves; ++k) {
        const double gain = db_to_amplitude(guess[k]);
        for (size_t p = 0; p < points; ++p) {
            const double square = squares_[k][p];
            power[p] *= (1 + square * gain) / (1 + square / gain);
            curve[p] += guess[k] * square / (1 + square);
        }
    }
    for (size_t p = 0; p < points; ++p) curve[p] -= 10 * std::log10(power[p]);

    const Decibels decibels = fit(curve);
    Prefilter::Settings settings{.gain = db_to_amplitude(decibels.back())};
    for (size_t k = 0; k < Prefilter::shelves; ++k) {
        const double gain = db_to_amplitude(decibels[k]);
        const double pole = corners_[k] * std::sqrt(gain);
        settings.pole[k] = pole / (1 + pole);
        settings.treble[k] = gain - 1;
    }
    return settings;
}

}  // namespace pinna::rendering
