#include "dsp/interpolator.hpp"

#include <cmath>
#include <cstdlib>
#include <numbers>

#include "dsp/linear_system.hpp"

namespace pinna {
namespace {

/// Of the band in which the error counts: up to 0.68 or 0.74 of half the rate. The error up to 0.4
/// weighs more, since a tone in a notch of the pinna leaves its sidebands bare.
double correlation(Interpolation kind, double lag) {
    const auto band = [lag](double width) {
        const double x = width * std::numbers::pi * lag;
        return x == 0 ? 1 : std::sin(x) / x;
    };
    return band(kind == Interpolation::precise ? 0.74 : 0.68) + 10 * band(0.4);
}

/// The taps with the least squared error, and unit gain at 0 Hz.
template <Interpolation Kind>
auto least_squares_taps(double fraction) noexcept {
    constexpr int taps = InterpolatorOf<Kind>::taps;
    std::array<double, taps> at_lags{};
    for (int k = 0; k < taps; ++k) at_lags[k] = correlation(Kind, k);
    System<taps> system{};
    for (int k = 0; k < taps; ++k) {
        for (int j = 0; j < taps; ++j) system[k][j] = at_lags[std::abs(k - j)];
        system[k][taps] = correlation(Kind, k - InterpolatorOf<Kind>::before - fraction);
    }
    auto result = solve<taps>(system);
    double sum = 0;
    for (const double tap : result) sum += tap;
    for (double& tap : result) tap /= sum;
    return result;
}

/// Fits each tap through Chebyshev-Lobatto nodes. The outer two are the whole samples.
template <Interpolation Kind>
InterpolatorOf<Kind> design() noexcept {
    using Made = InterpolatorOf<Kind>;
    constexpr int terms = Made::terms;
    System<terms> powers{};
    std::array<std::array<double, Made::taps>, terms> at_nodes{};
    for (int node = 0; node < terms; ++node) {
        const double u = 0.5 * std::cos(std::numbers::pi * (node + 1) / (terms + 1));
        for (int m = 0; m < terms; ++m) powers[node][m] = std::pow(u, m);
        at_nodes[node] = least_squares_taps<Kind>(u + 0.5);
        at_nodes[node][Made::before] -= 0.5 - u;
        at_nodes[node][Made::before + 1] -= 0.5 + u;
        for (double& tap : at_nodes[node]) tap /= u * u - 0.25;
    }
    std::array<std::array<double, terms>, Made::taps> polynomials{};
    for (int k = 0; k < Made::taps; ++k) {
        for (int node = 0; node < terms; ++node) powers[node][terms] = at_nodes[node][k];
        polynomials[k] = solve<terms>(powers);
    }
    // The solutions' rounding errors cancel within the band only as a whole, so the symmetry is
    // made by a mean, and not by copying one half.
    Made result;
    for (int k = 0; k < Made::taps; ++k) {
        for (int m = 0; m < terms; ++m) {
            const double mirrored = polynomials[Made::taps - 1 - k][m] * (m % 2 == 0 ? 1 : -1);
            result.bends[m][k] = static_cast<float>((polynomials[k][m] + mirrored) / 2);
        }
    }
    return result;
}

}  // namespace

const Interpolator standard_interpolator = design<Interpolation::standard>();
const InterpolatorOf<Interpolation::precise> precise_interpolator =
    design<Interpolation::precise>();

}  // namespace pinna
