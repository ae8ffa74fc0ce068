#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

/// What too few values cannot tell is NaN. Intervals hold 95%.
namespace pinna::analysis {

struct Interval {
    double low = NAN, high = NAN;
};

struct Summary {
    std::int64_t count = 0;
    double mean = NAN;
    double deviation = NAN;  ///< of the sample: over count - 1
    Interval interval;       ///< of the mean, by Student's t
    /// Interpolated linearly between ranks.
    double lower_quartile = NAN, median = NAN, upper_quartile = NAN;
};

Summary summarise(std::vector<double> values);

/// The p-value of a one-sided t-test that the true mean is below 0.
double p_mean_below_zero(const Summary& sample);

/// The chance of a larger F, and of a larger chi-squared. The square of Student's t is an F with 1
/// degree of freedom above.
double p_f_above(double f, double freedom_above, double freedom_below);
double p_chi_squared_above(double chi_squared, double freedom);

/// The chance of `hits` or more in `trials` tosses of a coin: the exact one-sided binomial test.
double p_at_least(std::int64_t hits, std::int64_t trials);

/// The same test, two-sided.
double p_as_uneven(std::int64_t hits, std::int64_t trials);

/// Clopper and Pearson's exact interval.
Interval proportion_interval(std::int64_t hits, std::int64_t trials);

}  // namespace pinna::analysis
