#include "listening/statistics/significance.hpp"

#include <algorithm>
#include <numeric>

namespace pinna::listening {
namespace {

/// Means that are equal on paper differ by rounding.
constexpr double tie_tolerance = 1e-9;

double mean_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// From 1. Tied values have the mean of their places.
std::vector<double> ranks_of(const std::vector<double>& values) {
    std::vector<double> ranks;
    for (const double value : values) {
        double rank = 0.5;
        for (const double other : values) {
            rank += std::abs(other - value) <= tie_tolerance ? 0.5 : other < value ? 1 : 0;
        }
        ranks.push_back(rank);
    }
    return ranks;
}

/// The chance that the ranks which fair coins choose add up to `sum` or less.
double p_of_rank_sum(const std::vector<double>& ranks, double sum) {
    constexpr std::size_t most_exact = 200;
    if (ranks.size() > most_exact) {
        const double variance =
            std::inner_product(ranks.begin(), ranks.end(), ranks.begin(), 0.0) / 4;
        const double expected = std::accumulate(ranks.begin(), ranks.end(), 0.0) / 2;
        return std::erfc((expected - sum) / std::sqrt(2 * variance)) / 2;
    }
    std::vector<double> chances(std::lround(2 * sum) + 1);  // by twice the sum
    chances[0] = 1;
    for (const double rank : ranks) {
        const std::ptrdiff_t step = std::lround(2 * rank);
        for (auto i = std::ssize(chances) - 1; i >= 0; --i) {
            chances[i] = (chances[i] + (i >= step ? chances[i - step] : 0)) / 2;
        }
    }
    return std::accumulate(chances.begin(), chances.end(), 0.0);
}

/// Takes each subject's mean out, and then each condition's. Returns the conditions' sum of
/// squares.
double leave_residuals(ScoreTable& scores) {
    for (std::vector<double>& row : scores) {
        const double mean = mean_of(row);
        for (double& score : row) score -= mean;
    }
    double squares = 0;
    const auto count = static_cast<double>(scores.size());
    for (std::size_t condition = 0; condition < scores[0].size(); ++condition) {
        double mean = 0;
        for (const std::vector<double>& row : scores) mean += row[condition] / count;
        for (std::vector<double>& row : scores) row[condition] -= mean;
        squares += count * mean * mean;
    }
    return squares;
}

double sum_of_squares(const ScoreTable& scores) {
    double sum = 0;
    for (const std::vector<double>& row : scores)
        sum += std::inner_product(row.begin(), row.end(), row.begin(), 0.0);
    return sum;
}

}  // namespace

TestResult paired_t_test(const analysis::Summary& differences) {
    if (!(differences.deviation > tie_tolerance)) return {};
    const auto count = static_cast<double>(differences.count);
    const double effect = differences.mean / differences.deviation;
    const double t = effect * std::sqrt(count);
    return {t, analysis::p_f_above(t * t, 1, count - 1), effect};
}

TestResult signed_rank_test(std::vector<double> differences) {
    std::erase_if(differences, [](double one) { return std::abs(one) <= tie_tolerance; });
    if (differences.empty()) return {};
    std::vector<double> sizes = differences;
    for (double& size : sizes) size = std::abs(size);
    const std::vector<double> ranks = ranks_of(sizes);
    double above = 0;
    double below = 0;
    for (std::size_t i = 0; i < ranks.size(); ++i) (differences[i] > 0 ? above : below) += ranks[i];
    const double smaller = std::min(above, below);
    return {smaller, std::min(1.0, 2 * p_of_rank_sum(ranks, smaller)),
            (above - below) / (above + below)};
}

Anova repeated_measures_anova(const ScoreTable& scores) {
    const std::size_t conditions = scores[0].size();
    Anova result{{},
                 static_cast<double>(conditions - 1),
                 static_cast<double>((conditions - 1) * (scores.size() - 1))};
    ScoreTable residuals = scores;
    const double between = leave_residuals(residuals);
    const double error = sum_of_squares(residuals);
    if (error <= tie_tolerance * tie_tolerance) return result;
    // Epsilon is the squared trace of the residuals' covariance, over the trace of its square.
    ScoreTable products(conditions, std::vector<double>(conditions));
    for (const std::vector<double>& row : residuals) {
        for (std::size_t i = 0; i < conditions; ++i) {
            for (std::size_t j = 0; j < conditions; ++j) products[i][j] += row[i] * row[j];
        }
    }
    result.epsilon = error * error / (result.freedom * sum_of_squares(products));
    const double f = between / result.freedom / (error / result.error_freedom);
    result.test = {f, analysis::p_f_above(f, result.freedom, result.error_freedom),
                   between / (between + error)};
    result.corrected_p_value = analysis::p_f_above(f, result.epsilon * result.freedom,
                                                   result.epsilon * result.error_freedom);
    return result;
}

TestResult friedman_test(const ScoreTable& scores) {
    ScoreTable ranks;
    for (const std::vector<double>& row : scores) ranks.push_back(ranks_of(row));
    const double between = leave_residuals(ranks);
    const double concordance = between / (between + sum_of_squares(ranks));
    const auto freedom = static_cast<double>(scores[0].size() - 1);
    const double chi_squared = concordance * freedom * static_cast<double>(scores.size());
    return {chi_squared, analysis::p_chi_squared_above(chi_squared, freedom), concordance};
}

std::vector<double> holm_corrected(std::span<const double> p_values) {
    std::vector<std::pair<double, std::size_t>> rising;
    for (std::size_t i = 0; i < p_values.size(); ++i) {
        if (!std::isnan(p_values[i])) rising.emplace_back(p_values[i], i);
    }
    std::ranges::sort(rising);
    std::vector<double> corrected(p_values.size(), NAN);
    auto left = static_cast<double>(p_values.size());
    double largest = 0;
    for (const auto& [p_value, index] : rising) {
        largest = std::clamp(left-- * p_value, largest, 1.0);
        corrected[index] = largest;
    }
    return corrected;
}

}  // namespace pinna::listening
