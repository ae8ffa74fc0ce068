#include "dsp/interpolator.hpp"

#include <cmath>
#include <cstdlib>
#include <numbers>

#include "dsp/linear_system.hpp"

namespace pinna {
namespace {

using Precise = InterpolatorOf<Interpolation::precise>;

/// Of the band in which the error counts: up to 0.68 or 0.74 of half the rate. The error up to 0.4
/// weighs more, since a tone in a notch of the pinna leaves its sidebands bare.
double correlation(Interpolation kind, double lag) {
    const auto band = [lag](double width) {
        const double x = width * std::numbers::pi * lag;
        return x == 0 ? 1 : std::sin(x) / x;
    };
    return kind == Interpolation::precise ? band(0.74) + 10 * band(0.4)
                                          : band(0.68) + 6 * band(0.4);
}

/// The taps with the least squared error, and unit gain at 0 Hz.
auto least_squares_taps(double fraction) noexcept {
    constexpr int taps = Precise::taps;
    std::array<double, taps> at_lags{};
    for (int k = 0; k < taps; ++k) at_lags[k] = correlation(Interpolation::precise, k);
    System<taps> system{};
    for (int k = 0; k < taps; ++k) {
        for (int j = 0; j < taps; ++j) system[k][j] = at_lags[std::abs(k - j)];
        system[k][taps] = correlation(Interpolation::precise, k - Precise::before - fraction);
    }
    auto result = solve<taps>(system);
    double sum = 0;
    for (const double tap : result) sum += tap;
    for (double& tap : result) tap /= sum;
    return result;
}

/// Fits each tap through Chebyshev-Lobatto nodes. The outer two are the whole samples.
Precise design_precise() noexcept {
    constexpr int terms = Precise::terms;
    System<terms> powers{};
    std::array<std::array<double, Precise::taps>, terms> at_nodes{};
    for (int node = 0; node < terms; ++node) {
        const double u = 0.5 * std::cos(std::numbers::pi * (node + 1) / (terms + 1));
        for (int m = 0; m < terms; ++m) powers[node][m] = std::pow(u, m);
        at_nodes[node] = least_squares_taps(u + 0.5);
        at_nodes[node][Precise::before] -= 0.5 - u;
        at_nodes[node][Precise::before + 1] -= 0.5 + u;
        for (double& tap : at_nodes[node]) tap /= u * u - 0.25;
    }
    std::array<std::array<double, terms>, Precise::taps> polynomials{};
    for (int k = 0; k < Precise::taps; ++k) {
        for (int node = 0; node < terms; ++node) powers[node][terms] = at_nodes[node][k];
        polynomials[k] = solve<terms>(powers);
    }
    // The solutions' rounding errors cancel within the band only as a whole, so the symmetry is
    // made by a mean, and not by copying one half.
    Precise result;
    for (int k = 0; k < Precise::taps; ++k) {
        for (int m = 0; m < terms; ++m) {
            const double mirrored = polynomials[Precise::taps - 1 - k][m] * (m % 2 == 0 ? 1 : -1);
            result.bends[m][k] = static_cast<float>((polynomials[k][m] + mirrored) / 2);
        }
    }
    return result;
}

/// Finds all the coefficients at once, for the least squared error over the band and the fractions.
/// So those that there are make up for those that are left out.
Interpolator design_sparse() noexcept {
    constexpr int taps = Interpolator::taps;
    constexpr int count = [] {
        int sum = 0;
        for (int m = 0; m < Interpolator::terms; ++m) sum += Interpolator::pairs_of(m);
        return sum;
    }();
    struct Pair {
        int term, tap;
        double sign() const { return term % 2 == 0 ? 1 : -1; }
    };
    std::array<Pair, count> pairs{};
    for (int m = 0, i = 0; m < Interpolator::terms; ++m) {
        for (int k = taps / 2 - Interpolator::pairs_of(m); k < taps / 2; ++k) pairs[i++] = {m, k};
    }
    // The constant weighs the error at 0 Hz.
    const auto at_lag = [](double lag) { return correlation(Interpolation::standard, lag) + 1e4; };
    std::array<double, taps> at_lags{};
    for (int k = 0; k < taps; ++k) at_lags[k] = at_lag(k);

    constexpr int nodes = 12;
    System<count> system{};
    for (int node = 0; node < nodes; ++node) {
        const double u = 0.5 * std::cos(std::numbers::pi * (node + 0.5) / nodes);
        std::array<double, count> factors{};
        for (int i = 0; i < count; ++i) factors[i] = (u * u - 0.25) * std::pow(u, pairs[i].term);
        const auto beyond_line = [&](int k) {
            const int lag = k - Interpolator::before;
            return at_lag(lag - 0.5 - u) - (0.5 - u) * at_lags[std::abs(lag)] -
                   (0.5 + u) * at_lags[std::abs(lag - 1)];
        };
        for (int i = 0; i < count; ++i) {
            const Pair a = pairs[i];
            system[i][count] +=
                factors[i] * (beyond_line(a.tap) + a.sign() * beyond_line(taps - 1 - a.tap));
            for (int j = 0; j < count; ++j) {
                const Pair b = pairs[j];
                if (a.sign() != b.sign()) continue;
                system[i][j] += 2 * factors[i] * factors[j] *
                                (at_lags[std::abs(a.tap - b.tap)] +
                                 a.sign() * at_lags[taps - 1 - a.tap - b.tap]);
            }
        }
    }
    const auto solution = solve<count>(system);
    Interpolator result;
    for (int i = 0; i < count; ++i) {
        auto& row = result.bends[pairs[i].term];
        row[pairs[i].tap] = static_cast<float>(solution[i]);
        row[taps - 1 - pairs[i].tap] = static_cast<float>(pairs[i].sign() * solution[i]);
    }
    return result;
}

}  // namespace

const Interpolator standard_interpolator = design_sparse();
const Precise precise_interpolator = design_precise();

}  // namespace pinna
