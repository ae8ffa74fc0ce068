#include "hrtf/spectrum.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "dsp/decibels.hpp"
#include "dsp/fade.hpp"

namespace pinna::hrtf {
namespace {

/// Spectra are worked on with bins no further apart than this.
constexpr double resolution_hz = 50;
/// Notches are no deeper than this below a filter's peak, or its cepstrum would alias.
constexpr float power_floor = 1e-8F;
constexpr float least_power = 1e-36F;
/// A filter that keeps less of its energy than this when it is cut short is corrected.
constexpr double enough_energy = 0.95;
constexpr int corrections = 3;

/// std::norm takes a square root first.
float power_of(std::complex<float> bin) {
    return bin.real() * bin.real() + bin.imag() * bin.imag();
}

std::size_t fft_size(std::size_t at_least, double sample_rate) {
    return std::bit_ceil(std::max(at_least, static_cast<std::size_t>(sample_rate / resolution_hz)));
}

}  // namespace

PowerAnalyser::PowerAnalyser(std::size_t frames, double own_rate, std::size_t bins, double rate)
    : fft_(fft_size(2 * frames, own_rate)), own_(fft_.bins()), power_(bins) {
    const auto last = static_cast<double>(own_.size() - 1);
    const double step = rate / own_rate * last / static_cast<double>(bins - 1);
    for (std::size_t to = 0; to < bins; ++to) {
        // A triangle interpolates between coarser bins and averages over finer ones.
        const double wanted = step * static_cast<double>(to);
        const double centre = std::min(wanted, last);
        const double reach = wanted > last ? last / 50 + 1 : std::max(step, 1.0);
        const std::size_t first = terms_.size();
        double sum = 0;
        for (auto from = static_cast<std::size_t>(std::max(0.0, centre - reach));
             from < own_.size() && static_cast<double>(from) < centre + reach; ++from) {
            const double weight = 1 - std::abs(static_cast<double>(from) - centre) / reach;
            if (weight <= 0) continue;
            terms_.push_back({from, to, static_cast<float>(weight)});
            sum += weight;
        }
        const double fall = wanted > last ? std::pow(last / wanted, 8) : 1;
        for (std::size_t i = first; i < terms_.size(); ++i) terms_[i].weight *= fall / sum;
    }
}

std::span<float> PowerAnalyser::operator()(std::span<const float> response) {
    std::ranges::transform(fft_.forward(response), own_.begin(), power_of);
    std::ranges::fill(power_, 0.0F);
    for (const BinWeight& term : terms_) power_[term.to] += term.weight * own_[term.from];
    return power_;
}

MinimumPhase::MinimumPhase(std::size_t taps, double sample_rate)
    : fft_(fft_size(4 * taps, sample_rate)), fade_(taps, 1.0F), logarithm_(fft_.bins()) {
    const auto fading = static_cast<std::int64_t>(taps / 8);
    for (std::int64_t i = 1; i <= fading; ++i) fade_[taps - i] = raised_cosine(i, fading + 1);
}

// The logarithm and the sine are taken in double precision. Those of floats differ in their last
// bit from one C library to the next, and the renderers' shared filters magnify that to -94 dB.
double MinimumPhase::design(std::span<const float> power, std::span<float> filter) {
    const float peak = std::ranges::max(power);
    const float scale = 1 / peak;
    for (std::size_t k = 0; k < power.size(); ++k) {
        logarithm_[k] = static_cast<float>(std::log(double{power[k] * scale + power_floor}));
    }
    // The logarithm of power is twice that of magnitude, which is the doubling that the fold needs.
    const std::span<float> cepstrum = fft_.inverse(logarithm_).first(bins());
    cepstrum.front() /= 2;
    cepstrum.back() /= 2;
    const std::span<std::complex<float>> spectrum = fft_.forward(cepstrum);
    for (std::size_t k = 0; k < power.size(); ++k) {
        spectrum[k] =
            std::polar<double>(std::sqrt(power[k] + peak * power_floor), spectrum[k].imag());
    }
    const std::span<const float> response = fft_.inverse(spectrum);
    for (std::size_t i = 0; i < filter.size(); ++i) filter[i] = response[i] * fade_[i];
    return energy(filter) / energy(response);
}

void MinimumPhase::operator()(std::span<const float> power, std::span<float> filter) {
    if (std::ranges::max(power) < least_power) {
        std::ranges::fill(filter, 0.0F);
        return;
    }
    if (design(power, filter) > enough_energy) return;
    // Much was cut off. Ask for more in each third of an octave that fell short.
    const SmoothSpectrum wanted(power, 1.0 / 3);
    std::vector<float> asked(power.begin(), power.end());
    std::vector<float> reached(power.size());
    for (int round = 0; round < corrections; ++round) {
        std::ranges::transform(fft_.forward(filter), reached.begin(), power_of);
        const SmoothSpectrum got(reached, 1.0 / 3);
        for (std::size_t k = 0; k < asked.size(); ++k) {
            const auto bin = static_cast<double>(std::max<std::size_t>(k, 1));
            asked[k] *= std::clamp(wanted.at(bin) / (got.at(bin) + least_power), 0.25, 4.0);
        }
        design(asked, filter);
    }
}

double energy(std::span<const float> samples) {
    return std::transform_reduce(samples.begin(), samples.end(), 0.0, std::plus{},
                                 [](double x) { return x * x; });
}

SmoothSpectrum::SmoothSpectrum(std::span<const float> power, double octaves)
    : edge_(std::exp2(octaves / 2)), below_(power.size() + 1) {
    for (std::size_t k = 0; k < power.size(); ++k) below_[k + 1] = below_[k] + power[k];
}

double SmoothSpectrum::at(double bin) const {
    // Bin k covers k - 1/2 to k + 1/2.
    const std::size_t last = below_.size() - 2;
    const auto integral = [&](double place) {
        const std::size_t whole = std::min(static_cast<std::size_t>(place), last);
        return below_[whole] +
               (place - static_cast<double>(whole)) * (below_[whole + 1] - below_[whole]);
    };
    const double high = std::min(bin * edge_, static_cast<double>(last)) + 0.5;
    const double low = std::min(bin, static_cast<double>(last)) / edge_ + 0.5;
    return std::max(integral(high) - integral(low), 0.0) / (high - low);
}

double mid_band_power(std::span<const float> power, double sample_rate) {
    const double bin_hz = sample_rate / 2 / static_cast<double>(power.size() - 1);
    double sum = 0;
    double weights = 0;
    for (std::size_t k = 1; k < power.size(); ++k) {
        const double hz = bin_hz * static_cast<double>(k);
        if (hz < 300 || hz > 3000) continue;
        sum += std::log(double{std::max(power[k], least_power)}) / hz;
        weights += 1 / hz;
    }
    return std::exp(sum / weights);
}

std::vector<float> inverse_power(std::span<const float> power, double sample_rate,
                                 const Inversion& limits) {
    const double bin_hz = sample_rate / 2 / static_cast<double>(power.size() - 1);
    const SmoothSpectrum smooth(power, limits.octaves);
    const double least = mid_band_power(power, sample_rate) * db_to_power(-limits.max_boost_db);
    std::vector<float> inverse(power.size());
    for (std::size_t k = 0; k < power.size(); ++k) {
        const double hz =
            std::clamp(static_cast<double>(k) * bin_hz, limits.low_hz, limits.high_hz);
        inverse[k] = static_cast<float>(1 / std::hypot(smooth.at(hz / bin_hz), least));
    }
    return inverse;
}

}  // namespace pinna::hrtf
