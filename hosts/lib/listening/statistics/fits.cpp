#include "listening/statistics/fits.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <functional>
#include <numbers>

namespace pinna::listening {
namespace {

constexpr double normal_975 = 1.959963984540054;
constexpr double normal_75 = 0.6744897501960817;

/// Whether a chain of wins leads from every condition to every other.
bool is_connected(const std::vector<std::vector<double>>& wins) {
    auto leads = wins;
    for (std::size_t via = 0; via < wins.size(); ++via) {
        for (std::vector<double>& from : leads) {
            for (std::size_t to = 0; to < wins.size(); ++to) {
                if (from[via] > 0 && leads[via][to] > 0) from[to] = 1;
            }
        }
    }
    return std::ranges::all_of(leads, [](const auto& from) { return std::ranges::min(from) > 0; });
}

/// Where `f` is largest: the best of a grid, refined between its neighbours.
double highest_place(const std::function<double(double)>& f, analysis::Interval range) {
    double best = range.low;
    double height = f(best);
    const auto consider = [&](double place) {
        if (place < range.low || place > range.high) return;
        if (const double there = f(place); there > height) {
            height = there;
            best = place;
        }
    };
    constexpr int grid = 48;
    const double spacing = (range.high - range.low) / grid;
    for (int i = 1; i <= grid; ++i) consider(range.low + i * spacing);
    for (int halvings = 1; halvings <= 20; ++halvings) {
        const double centre = best;
        consider(centre - std::ldexp(spacing, -halvings));
        consider(centre + std::ldexp(spacing, -halvings));
    }
    return best;
}

/// Where `f` falls to `level` on the way from `inside` to `limit`, or NaN if it is still above
/// there.
double crossing(const std::function<double(double)>& f, double level, double inside, double limit) {
    if (f(limit) > level) return NAN;
    for (int step = 0; step < 24; ++step) {
        const double middle = (inside + limit) / 2;
        (f(middle) > level ? inside : limit) = middle;
    }
    return inside;
}

}  // namespace

std::vector<Estimate> bradley_terry_scale(const std::vector<std::vector<double>>& wins) {
    if (!is_connected(wins)) return {};
    const Eigen::Index count = std::ssize(wins);
    const double share = 1 / static_cast<double>(count);
    Eigen::VectorXd scale = Eigen::VectorXd::Zero(count);
    Eigen::MatrixXd inverse;
    // Newton's method. A constant is added to the information, which otherwise leaves the mean
    // open.
    for (int round = 0; round < 200; ++round) {
        Eigen::VectorXd slope = Eigen::VectorXd::Zero(count);
        Eigen::MatrixXd information = Eigen::MatrixXd::Constant(count, count, share);
        for (Eigen::Index i = 0; i < count; ++i) {
            for (Eigen::Index j = 0; j < count; ++j) {
                const double chance = 1 / (1 + std::exp(scale[j] - scale[i]));
                const double met = wins[i][j] + wins[j][i];
                slope[i] += wins[i][j] - met * chance;
                information(i, i) += met * chance * (1 - chance);
                information(i, j) -= met * chance * (1 - chance);
            }
        }
        inverse = information.llt().solve(Eigen::MatrixXd::Identity(count, count));
        const Eigen::VectorXd step = inverse * slope;
        scale += step / std::max(1.0, step.norm());
        if (step.norm() < 1e-12) break;
    }
    std::vector<Estimate> estimates;
    for (Eigen::Index i = 0; i < count; ++i) {
        const double reach = normal_975 * std::sqrt(inverse(i, i) - share);
        estimates.push_back({scale[i], {scale[i] - reach, scale[i] + reach}});
    }
    return estimates;
}

PsychometricFunction PsychometricFunction::of_two_sides(const std::vector<Count>& counts) {
    const auto [lowest, highest] = std::ranges::minmax(counts, {}, &Count::value);
    PsychometricFunction function;
    function.fit(counts, {lowest.value, highest.value});
    return function;
}

PsychometricFunction PsychometricFunction::of_detection(const std::vector<Count>& counts,
                                                        double chance) {
    PsychometricFunction function;
    function.chance_ = chance;
    // Decibels that are far from the standard's need a very large shape.
    function.fit(counts, {std::log(0.25), std::log(250.0)});
    return function;
}

double PsychometricFunction::at(double value, double log_threshold, double second) const {
    const double scale = std::exp(log_threshold);
    if (std::isnan(chance_)) {
        const double rise = std::erf(normal_75 * (value - second) / scale / std::numbers::sqrt2);
        return (1 + (1 - lapse_rate) * rise) / 2;
    }
    const double heard = 1 - std::exp2(-std::pow(value / scale, std::exp(second)));
    return std::lerp(chance_, 1.0, (1 - lapse_rate) * heard);
}

void PsychometricFunction::fit(const std::vector<Count>& counts,
                               analysis::Interval range_of_other) {
    analysis::Interval range{INFINITY, -INFINITY};
    for (const Count& count : counts) {
        if (count.value == 0) continue;
        const double log_size = std::log(std::abs(count.value));
        range = {std::min(range.low, log_size - 2), std::max(range.high, log_size + 2)};
    }
    if (counts.size() < 2 || range.low > range.high) return;
    const auto log_likelihood = [&](double log_threshold, double second) {
        double sum = 0;
        for (const auto& [value, hits, trials] : counts) {
            const double chance = at(value, log_threshold, second);
            sum += hits * std::log(chance) + (trials - hits) * std::log1p(-chance);
        }
        return sum;
    };
    const auto best_other = [&](double log_threshold) {
        return highest_place([&](double second) { return log_likelihood(log_threshold, second); },
                             range_of_other);
    };
    const auto profile = [&](double place) { return log_likelihood(place, best_other(place)); };
    const double best = highest_place(profile, range);
    const double level = profile(best) - normal_975 * normal_975 / 2;
    other = best_other(best);
    threshold = {std::exp(best),
                 {std::exp(crossing(profile, level, best, range.low)),
                  std::exp(crossing(profile, level, best, range.high))}};
}

}  // namespace pinna::listening
