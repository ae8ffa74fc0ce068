#include "hrtf/upsampling.hpp"

#include <numeric>

#include "hrtf/spectrum.hpp"

namespace pinna::hrtf {
namespace {

constexpr int added_rows = 24;
constexpr double least_added_angle = 5 * radians_per_degree;
/// Deeper notches would draw every estimate near them down.
constexpr float deepest_notch = 1e-5F;

/// Of the values at two directions. With the distance to the power of 1.5 the spline is smooth,
/// and yet hardly overshoots. The constant makes the weights sum to 1, nearly.
double spline_covariance(Vec3 a, Vec3 b) {
    const double distance = length(a - b);
    return 100 - distance * std::sqrt(distance);
}

/// Solves systems of one symmetric, positive definite matrix.
class Cholesky {
public:
    /// Each row goes as far as the diagonal.
    explicit Cholesky(std::vector<std::vector<double>> rows) : rows_(std::move(rows)) {
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            for (std::size_t j = 0; j < i; ++j) rows_[i][j] = rest(rows_[i], j) / rows_[j][j];
            rows_[i][i] = std::sqrt(rest(rows_[i], i));
        }
    }

    void solve(std::vector<double>& x) const {
        for (std::size_t i = 0; i < x.size(); ++i) x[i] = rest(x, i) / rows_[i][i];
        for (std::size_t i = x.size(); i-- > 0;) {
            const double value = x[i] /= rows_[i][i];
            for (std::size_t j = 0; j < i; ++j) x[j] -= rows_[i][j] * value;
        }
    }

private:
    double rest(const std::vector<double>& x, std::size_t row) const {
        return x[row] - std::transform_reduce(x.data(), x.data() + row, rows_[row].data(), 0.0);
    }

    std::vector<std::vector<double>> rows_;
};

}  // namespace

void add_directions_between(std::vector<Vec3>& directions) {
    const std::vector<Vec3> given = directions;
    for (const GridPoint& point : sphere_grid(added_rows)) {
        const auto is_near = [&](Vec3 other) {
            return dot(other, point.direction) > std::cos(least_added_angle);
        };
        if (std::ranges::none_of(given, is_near)) directions.push_back(point.direction);
    }
}

void fit_spline(Shell& shell, const SphereMesh& mesh) {
    constexpr double noise = 1e-5;
    const auto covariances = [&](std::size_t point) {
        std::vector<double> row;
        row.reserve(shell.members.size());
        for (const Shell::Member& member : shell.members) {
            row.push_back(spline_covariance(mesh.points()[point], mesh.points()[member.point]));
        }
        return row;
    };
    std::vector<std::vector<double>> rows;
    for (const Shell::Member& member : shell.members) {
        rows.push_back(covariances(member.point));
        rows.back().resize(rows.size());
        rows.back().back() += noise;
    }
    const Cholesky system(std::move(rows));
    for (Shell::Gap& gap : shell.gaps) {
        std::vector<double> weights = covariances(gap.point);
        system.solve(weights);
        const double sum = std::reduce(weights.begin(), weights.end());
        for (std::size_t i = 0; i < weights.size(); ++i) {
            gap.spline.push_back(
                {static_cast<std::uint32_t>(shell.members[i].point), weights[i] / sum});
        }
    }
}

void estimate_gaps(std::span<float> filters, std::size_t taps, const Shell& shell,
                   double sample_rate) {
    MinimumPhase design(taps, sample_rate);
    PowerAnalyser analyse(taps, sample_rate, design.bins(), sample_rate);
    for (std::size_t ear = 0; ear < 2; ++ear) {
        std::vector<std::vector<float>> logarithms;  // in the order of each spline
        for (const Shell::Member& member : shell.members) {
            const auto power = analyse(filters.subspan((2 * member.point + ear) * taps, taps));
            const float floor = deepest_notch * std::ranges::max(power) + 1e-30F;
            for (float& value : power) value = static_cast<float>(std::log(double{value + floor}));
            logarithms.emplace_back(power.begin(), power.end());
        }
        for (const Shell::Gap& gap : shell.gaps) {
            std::vector<float> power(design.bins());
            for (std::size_t i = 0; i < gap.spline.size(); ++i) {
                const auto weight = static_cast<float>(gap.spline[i].weight);
                for (std::size_t k = 0; k < power.size(); ++k)
                    power[k] += weight * logarithms[i][k];
            }
            for (float& value : power) value = static_cast<float>(std::exp(double{value}));
            design(power, filters.subspan((2 * gap.point + ear) * taps, taps));
        }
    }
}

}  // namespace pinna::hrtf
