#include "analysis/statistics.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numeric>

namespace pinna::analysis {
namespace {

constexpr double tail = 0.025;

// Every distribution here but chi-squared is a regularised incomplete beta function (Abramowitz and
// Stegun 26.5.24 and 26.7.1). Without promotion, Boost compiles it once.
constexpr boost::math::policies::policy<boost::math::policies::promote_double<false>> in_doubles;

double beta(double a, double b, double x) { return boost::math::ibeta(a, b, x, in_doubles); }

/// By bisection.
double beta_inverse(double a, double b, double p) {
    double low = 0;
    double high = 1;
    for (int step = 0; step < 64; ++step) {
        const double middle = (low + high) / 2;
        (beta(a, b, middle) < p ? low : high) = middle;
    }
    return low;
}

double quantile(const std::vector<double>& sorted, double part) {
    const double rank = part * static_cast<double>(sorted.size() - 1);
    const auto below = static_cast<std::size_t>(rank);
    return std::lerp(sorted[below], sorted[std::min(below + 1, sorted.size() - 1)],
                     rank - static_cast<double>(below));
}

}  // namespace

Summary summarise(std::vector<double> values) {
    Summary result;
    result.count = std::ssize(values);
    if (values.empty()) return result;
    std::ranges::sort(values);
    const auto count = static_cast<double>(values.size());
    result.mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
    result.lower_quartile = quantile(values, 0.25);
    result.median = quantile(values, 0.5);
    result.upper_quartile = quantile(values, 0.75);
    if (values.size() < 2) return result;

    double squares = 0;
    for (const double value : values) squares += (value - result.mean) * (value - result.mean);
    const double freedom = count - 1;
    result.deviation = std::sqrt(squares / freedom);
    const double t = std::sqrt(freedom * (1 / beta_inverse(freedom / 2, 0.5, 2 * tail) - 1));
    const double reach = t * result.deviation / std::sqrt(count);
    result.interval = {result.mean - reach, result.mean + reach};
    return result;
}

double p_mean_below_zero(const Summary& sample) {
    const auto count = static_cast<double>(sample.count);
    const double t = sample.mean / sample.deviation * std::sqrt(count);
    if (std::isnan(t)) return NAN;
    const double beyond = beta((count - 1) / 2, 0.5, (count - 1) / (count - 1 + t * t)) / 2;
    return t < 0 ? beyond : 1 - beyond;
}

double p_f_above(double f, double freedom_above, double freedom_below) {
    if (!(f >= 0 && freedom_above > 0 && freedom_below > 0)) return NAN;
    return beta(freedom_below / 2, freedom_above / 2,
                freedom_below / (freedom_below + freedom_above * f));
}

double p_chi_squared_above(double chi_squared, double freedom) {
    if (!std::isfinite(chi_squared) || chi_squared < 0) return NAN;
    return boost::math::gamma_q(freedom / 2, chi_squared / 2, in_doubles);
}

double p_at_least(std::int64_t hits, std::int64_t trials) {
    if (hits <= 0) return 1;
    return beta(static_cast<double>(hits), static_cast<double>(trials - hits + 1), 0.5);
}

double p_as_uneven(std::int64_t hits, std::int64_t trials) {
    return std::min(1.0, 2 * p_at_least(std::max(hits, trials - hits), trials));
}

Interval proportion_interval(std::int64_t hits, std::int64_t trials) {
    if (trials == 0) return {};
    const auto lower_end = [trials](std::int64_t count) {
        if (count == 0) return 0.0;
        return beta_inverse(static_cast<double>(count), static_cast<double>(trials - count + 1),
                            tail);
    };
    return {lower_end(hits), 1 - lower_end(trials - hits)};
}

}  // namespace pinna::analysis
