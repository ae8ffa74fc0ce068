// The pressure on a rigid sphere of radius a, from a point source at a distance of rho radii, over
// that at its centre with no sphere there, is Rayleigh's series
//
//     H = -(rho / mu) exp(-i mu rho) sum((2n + 1) P_n(cos angle) h_n(mu rho) / h_n'(mu))
//
// with mu = 2 pi f a / c, Legendre's polynomials P_n and the spherical Hankel functions h_n.

#include "near_field.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

namespace pinna::binaural {
namespace {

using Complex = std::complex<double>;

constexpr double speed_of_sound = 343;
constexpr int terms = 48;
/// Values of mu. The treble is a mean, since the far side has notches that move with distance.
constexpr std::array bass_mu{0.1};
constexpr std::array treble_mu{5.0, 7.0, 9.5, 13.0, 17.0};
constexpr double pole_mu = 2.0;

/// h_n(x) exp(-i x), for n from -1 on.
std::array<Complex, terms + 1> hankel(double x) {
    std::array<Complex, terms + 1> h{1 / x, Complex(0, -1 / x)};
    for (int n = 0; n + 1 < terms; ++n) h[n + 2] = (2 * n + 1) / x * h[n + 1] - h[n];
    return h;
}

/// P_n at even steps of the cosine, from -1 to 1: [n][step].
using LegendreTable = std::array<std::vector<double>, terms>;

LegendreTable legendre_table(int count) {
    LegendreTable table;
    table.fill(std::vector<double>(count, 1));
    for (int n = 0; n + 1 < terms; ++n) {
        for (int i = 0; i < count; ++i) {
            const double cosine = 2.0 * i / (count - 1) - 1;
            const double before = n > 0 ? table[n - 1][i] : 0;
            table[n + 1][i] = ((2 * n + 1) * cosine * table[n][i] - n * before) / (n + 1);
        }
    }
    return table;
}

/// The mean of |H|^2 at the table's cosines.
std::vector<double> powers(double rho, std::span<const double> mus, const LegendreTable& legendre) {
    const size_t count = legendre[0].size();
    std::vector<double> result(count);
    for (const double mu : mus) {
        const auto at_source = hankel(mu * rho);
        const auto at_surface = hankel(mu);
        std::vector<Complex> sums(count);
        for (int n = 0; n < terms; ++n) {
            const Complex slope = at_surface[n] - (n + 1) / mu * at_surface[n + 1];
            const Complex term = (2 * n + 1) * rho / mu * at_source[n + 1] / slope;
            for (size_t i = 0; i < count; ++i) sums[i] += term * legendre[n][i];
        }
        for (size_t i = 0; i < count; ++i) {
            result[i] += std::norm(sums[i]) / static_cast<double>(mus.size());
        }
    }
    return result;
}

}  // namespace

NearField::NearField(double head_radius, double measured_distance)
    : inverse_measured_(static_cast<float>(1 / measured_distance)),
      steps_per_inverse_(static_cast<float>(
          (distances - 1) / (1 / (nearest_radii * head_radius) - 1 / measured_distance))) {
    const LegendreTable legendre = legendre_table(angles);
    const auto measured_bass = powers(measured_distance / head_radius, bass_mu, legendre);
    const auto measured_treble = powers(measured_distance / head_radius, treble_mu, legendre);
    for (int step = 0; step < distances; ++step) {
        const double inverse = 1 / measured_distance + step / double{steps_per_inverse_};
        const auto bass = powers(1 / (inverse * head_radius), bass_mu, legendre);
        const auto treble = powers(1 / (inverse * head_radius), treble_mu, legendre);
        for (int i = 0; i < angles; ++i) {
            shelves_.push_back({static_cast<float>(std::sqrt(bass[i] / measured_bass[i])),
                                static_cast<float>(std::sqrt(treble[i] / measured_treble[i]))});
        }
    }
}

NearField::Shelf NearField::shelf(float distance, float cosine) const {
    // The bounds come first, so that NaN gives one of them.
    const auto within = [](float place, int count) {
        return std::min(static_cast<float>(count) - 1.0001F, std::max(0.0F, place));
    };
    const float near = within((1 / distance - inverse_measured_) * steps_per_inverse_, distances);
    const float facing = within((cosine + 1) * (0.5F * (angles - 1)), angles);
    const auto row = static_cast<int>(near);
    const auto column = static_cast<int>(facing);
    const auto between = [](Shelf a, Shelf b, float way) {
        return Shelf{a.bass + way * (b.bass - a.bass), a.treble + way * (b.treble - a.treble)};
    };
    const Shelf* const corner = &shelves_[row * angles + column];
    const float across = facing - static_cast<float>(column);
    return between(between(corner[0], corner[1], across),
                   between(corner[angles], corner[angles + 1], across),
                   near - static_cast<float>(row));
}

// s / (s + pole), by the bilinear transform. It is no Biquad because the basis is fitted to its
// output and magnifies any other rounding: in double precision, renders move by up to -97 dB.
void keep_treble(std::span<float> filter, const pinna_hrtf& set, double sample_rate) {
    const double head_radius = radius_of(set);
    const bool is_symmetric =
        set.min_delay == set.max_delay && std::equal(filter.begin(), filter.end(), filter.rbegin());
    const auto pole =
        static_cast<float>(pole_mu * speed_of_sound / head_radius / (2 * sample_rate));
    const float gain = 1 / (1 + pole);
    const float feedback = (1 - pole) * gain;
    float last_in = 0;
    float last_out = 0;
    for (float& tap : filter) {
        last_out = gain * (tap - last_in) + feedback * last_out;
        last_in = tap;
        tap = last_out;
    }
    for (size_t i = 0, j = filter.size() - 1; is_symmetric && i < j; ++i, --j) {
        filter[i] = filter[j] = (filter[i] + filter[j]) / 2;
    }
}

}  // namespace pinna::binaural
