#include "dsp/sphere/harmonics.hpp"

#include <algorithm>

#include "dsp/sphere/legendre.hpp"

namespace pinna {
namespace {

using Row = SphericalHarmonics::Row;

template <class Function>
Row each(Function function) {
    Row row;
    for (size_t i = 0; i < row.size(); ++i) row[i] = function(i);
    return row;
}

Row along(const Vec3& axis, const SphericalHarmonics::Directions& d) {
    const auto x = static_cast<float>(axis.x);
    const auto y = static_cast<float>(axis.y);
    const auto z = static_cast<float>(axis.z);
    return each([&](size_t i) { return x * d.x[i] + y * d.y[i] + z * d.z[i]; });
}

}  // namespace

SphericalHarmonics::SphericalHarmonics(int order, const std::optional<Plane>& plane)
    : order_(order), plane_(plane) {
    double sectoral = 1;
    for (int m = 0; m <= order; ++m) {
        if (m > 1) sectoral *= std::sqrt((2 * m - 1) / (2.0 * m));
        steps_[m][m].rise = static_cast<float>(sectoral);
        for (int n = m + 1; n <= order; ++n) {
            const auto [rise, fall] = legendre_step(n, m);
            steps_[m][n] = {static_cast<float>(rise), static_cast<float>(fall)};
        }
    }
}

int SphericalHarmonics::order_of(size_t channel) const {
    return plane_ ? static_cast<int>(channel + 1) / 2 : static_cast<int>(std::sqrt(channel));
}

double SphericalHarmonics::mean_square(size_t channel) const {
    if (plane_) return channel == 0 ? 1 : 0.5;
    return 1.0 / (2 * order_of(channel) + 1);
}

void SphericalHarmonics::evaluate(const Directions& directions, Row* values) const {
    const Row x = plane_ ? along(plane_->first, directions) : directions.x;
    const Row y = plane_ ? along(plane_->second, directions) : directions.y;
    // The real and imaginary parts of (x + iy)^m.
    Row cosine = each([](size_t) { return 1.0F; });
    Row sine{};
    for (int m = 0; m <= order_; ++m) {
        if (plane_) {
            if (m > 0) values[2 * m - 1] = sine;
            values[2 * m] = cosine;
        }
        Row below{};
        Row legendre = each([&](size_t) { return steps_[m][m].rise; });
        for (int n = m; n <= order_ && !plane_; ++n) {
            if (n > m) {
                const Recurrence step = steps_[m][n];
                const Row next = each([&](size_t i) {
                    return step.rise * directions.z[i] * legendre[i] - step.fall * below[i];
                });
                below = legendre;
                legendre = next;
            }
            values[n * n + n - m] = each([&](size_t i) { return legendre[i] * sine[i]; });
            values[n * n + n + m] = each([&](size_t i) { return legendre[i] * cosine[i]; });
        }
        const Row turned = each([&](size_t i) { return cosine[i] * x[i] - sine[i] * y[i]; });
        sine = each([&](size_t i) { return sine[i] * x[i] + cosine[i] * y[i]; });
        cosine = turned;
    }
}

std::vector<double> SphericalHarmonics::table(std::span<const Vec3> directions) const {
    std::vector<double> result;
    std::vector<Row> values(count());
    for (size_t first = 0; first < directions.size(); first += batch) {
        const size_t size = std::min(batch, directions.size() - first);
        Directions some;
        for (size_t i = 0; i < size; ++i) some.set(i, directions[first + i]);
        evaluate(some, values.data());
        for (size_t i = 0; i < size; ++i) {
            for (const Row& row : values) result.push_back(row[i]);
        }
    }
    return result;
}

}  // namespace pinna
