// Tests between conditions that the same subjects have all met. All are two-sided. What the values
// cannot tell, as when none of them differ, is NaN.
#pragma once

#include <span>
#include <vector>

#include "analysis/statistics.hpp"

namespace pinna::listening {

struct TestResult {
    double statistic = NAN;
    double p_value = NAN;
    double effect_size = NAN;
};

/// Student's t, with Cohen's d of the differences.
TestResult paired_t_test(const analysis::Summary& differences);

/// The smaller of Wilcoxon's two sums of signed ranks, with the rank-biserial correlation. Zeros
/// are dropped, and ties share their ranks. Up to 200 differences p is exact, ties included.
TestResult signed_rank_test(std::vector<double> differences);

/// [subject][condition], with two or more of each.
using ScoreTable = std::vector<std::vector<double>>;

struct Anova {
    TestResult test;  ///< F, with partial eta squared
    double freedom = 0, error_freedom = 0;
    double epsilon = NAN, corrected_p_value = NAN;  ///< Greenhouse and Geisser's
};
Anova repeated_measures_anova(const ScoreTable& scores);

/// Chi-squared, corrected for ties, with Kendall's W.
TestResult friedman_test(const ScoreTable& scores);

/// Holm's correction of a family of p-values. NaN stays, and counts as a member.
std::vector<double> holm_corrected(std::span<const double> p_values);

}  // namespace pinna::listening
