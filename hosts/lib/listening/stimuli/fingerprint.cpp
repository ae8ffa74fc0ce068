#include "listening/stimuli/fingerprint.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/decibels.hpp"
#include "dsp/fade.hpp"
#include "dsp/fourier/fft.hpp"

namespace pinna::listening {
namespace {

constexpr std::size_t band_count = 22;
constexpr double lowest_band_hz = 100;
constexpr double strong_band_range_db = 30;

/// The finaliser of SplitMix64.
std::uint64_t scrambled(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
}

}  // namespace

void Fingerprint::add(const Sound& piece) {
    const auto channels = static_cast<std::size_t>(piece.channels);
    const std::int64_t frames = piece.frames();
    energies_.resize(channels);
    bands_.resize(channels * band_count);
    RealFft fft(RealFft::fast_size(std::max<std::int64_t>(frames, 1024)));
    std::vector<std::size_t> band_of(fft.bins());
    for (std::size_t bin = 1; bin < fft.bins(); ++bin) {
        const double hz =
            static_cast<double>(bin * piece.sample_rate) / static_cast<double>(fft.size());
        band_of[bin] = static_cast<std::size_t>(
            std::clamp(3 * std::log2(hz / lowest_band_hz), 0.0, band_count - 1.0));
    }
    std::vector<float> tapered(frames);
    for (std::size_t channel = 0; channel < channels; ++channel) {
        for (std::int64_t i = 0; i < frames; ++i) {
            const float sample = piece.samples[i * channels + channel];
            const std::uint64_t hash = scrambled((frames_ + i + 1) * 1031 + channel);
            sums_[hash % sums_.size()] += (hash >> 63) != 0 ? sample : -sample;
            energies_[channel] += static_cast<double>(sample) * sample;
            // Or the cut ends of a tone would spread over the bands, by the phase that it has
            // there.
            tapered[i] = sample * raised_cosine(std::min(i, frames - i), frames / 32);
        }
        const auto spectrum = fft.forward(tapered);
        for (std::size_t bin = 0; bin < spectrum.size(); ++bin) {
            bands_[channel * band_count + band_of[bin]] +=
                std::norm(std::complex<double>(spectrum[bin])) / static_cast<double>(fft.size());
        }
    }
    frames_ += frames;
}

void Fingerprint::amplify(double gain_db) {
    for (double& sum : sums_) sum *= db_to_amplitude(gain_db);
    for (double& energy : energies_) energy *= db_to_power(gain_db);
    for (double& energy : bands_) energy *= db_to_power(gain_db);
}

std::vector<double> Fingerprint::powers() const {
    std::vector<double> powers = energies_;
    for (double& power : powers) power /= static_cast<double>(frames_);
    return powers;
}

double Fingerprint::difference_db(const Fingerprint& other) const {
    double own = 0, others = 0, difference = 0;
    for (std::size_t i = 0; i < sums_.size(); ++i) {
        own += sums_[i] * sums_[i];
        others += other.sums_[i] * other.sums_[i];
        difference += (sums_[i] - other.sums_[i]) * (sums_[i] - other.sums_[i]);
    }
    return difference == 0 ? -HUGE_VAL : power_to_db(difference / std::max(own, others));
}

double Fingerprint::spectral_difference_db(const Fingerprint& other) const {
    if (bands_.size() != other.bands_.size() || bands_.empty()) return HUGE_VAL;
    const double range = db_to_power(-strong_band_range_db);
    const double own_floor = std::ranges::max(bands_) * range;
    const double other_floor = std::ranges::max(other.bands_) * range;
    if (own_floor == 0 || other_floor == 0) return HUGE_VAL;
    double count = 0, sum = 0, squares = 0;
    for (std::size_t i = 0; i < bands_.size(); ++i) {
        if (bands_[i] < own_floor && other.bands_[i] < other_floor) continue;
        const double difference =
            power_to_db(std::max(bands_[i], own_floor) / std::max(other.bands_[i], other_floor));
        ++count;
        sum += difference;
        squares += difference * difference;
    }
    return std::sqrt(std::max(squares / count - sum * sum / count / count, 0.0));
}

}  // namespace pinna::listening
