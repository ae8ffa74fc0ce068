// P(n, m) is the associated Legendre function without the Condon-Shortley sign, times
// sqrt((n - m)! / (n + m)!). For m = 0 it is Legendre's polynomial.
#pragma once

#include <cmath>
#include <numbers>
#include <utility>

namespace pinna {

/// P(n, m) = rise z P(n - 1, m) - fall P(n - 2, m), for n above m.
struct LegendreStep {
    double rise, fall;
};

inline LegendreStep legendre_step(int n, int m) {
    const double root = std::sqrt(n * n - m * m);
    return {(2 * n - 1) / root, std::sqrt((n - 1) * (n - 1) - m * m) / root};
}

/// P(degree, m) at z.
inline double legendre(int degree, int m, double z) {
    double value = 1;
    for (int i = 1; i <= m; ++i) value *= std::sqrt((1 - z * z) * (2 * i - 1) / (2 * i));
    double below = 0;
    for (int n = m + 1; n <= degree; ++n) {
        const auto [rise, fall] = legendre_step(n, m);
        below = std::exchange(value, rise * z * value - fall * below);
    }
    return value;
}

struct GaussNode {
    double z;       ///< a root of Legendre's polynomial
    double weight;  ///< those of one quadrature sum to 1
};

/// One of the `count` nodes of Gauss-Legendre quadrature, from the largest down.
inline GaussNode gauss_node(int count, int index) {
    double z = std::cos(std::numbers::pi * (index + 0.75) / (count + 0.5));
    double slope = 1;
    for (int round = 0; round < 8; ++round) {
        slope = count * (z * legendre(count, 0, z) - legendre(count - 1, 0, z)) / (z * z - 1);
        z -= legendre(count, 0, z) / slope;
    }
    return {z, 1 / ((1 - z * z) * slope * slope)};
}

}  // namespace pinna
