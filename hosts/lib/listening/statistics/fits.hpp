// Models fitted to counts of answers, by maximum likelihood.
#pragma once

#include <vector>

#include "analysis/statistics.hpp"

namespace pinna::listening {

struct Estimate {
    double value = NAN;
    analysis::Interval interval{};
};

/// Bradley and Terry's scale: i is preferred to j with the odds exp(scale[i] - scale[j]), and the
/// mean is 0. `wins[i][j]` counts how often it was. The intervals are Wald's. It is empty if some
/// conditions won, or lost, every comparison with the others: they would be infinitely far away.
std::vector<Estimate> bradley_terry_scale(const std::vector<std::vector<double>>& wins);

/// The chance of a hit at a value.
class PsychometricFunction {
public:
    /// The share of the trials that are taken to be answered at random, whatever their value.
    static constexpr double lapse_rate = 0.02;

    struct Count {
        double value = 0, hits = 0, trials = 0;
    };

    /// A normal distribution function of a signed value. The threshold is half the distance between
    /// its quartiles.
    static PsychometricFunction of_two_sides(const std::vector<Count>& counts);
    /// Weibull's function of a value of 0 or more, which rises from `chance`. The threshold is
    /// halfway up.
    static PsychometricFunction of_detection(const std::vector<Count>& counts, double chance);

    double operator()(double value) const { return at(value, std::log(threshold.value), other); }

    /// Its interval is that of the profile likelihood, and lacks an end that the counts leave open.
    Estimate threshold;
    /// Where the normal function is centred, or the logarithm of Weibull's shape.
    double other = NAN;

private:
    double at(double value, double log_threshold, double second) const;
    void fit(const std::vector<Count>& counts, analysis::Interval range_of_other);

    double chance_ = NAN;  ///< NaN for two sides
};

}  // namespace pinna::listening
