#pragma once

#include <complex>
#include <span>
#include <vector>

#include "dsp/fourier/fft.hpp"

namespace pinna::hrtf {

/// The power gain of responses of one length and rate, on a grid from 0 Hz to half of another
/// rate. Resampling a spectrum in this way cannot change its level. Above the responses' own band
/// the power falls by 24 dB an octave: a steep edge would make a minimum-phase filter ring.
class PowerAnalyser {
public:
    PowerAnalyser(std::size_t frames, double own_rate, std::size_t bins, double rate);

    /// Lasts until the next call.
    std::span<float> operator()(std::span<const float> response);

private:
    struct BinWeight {
        std::size_t from, to;
        float weight;
    };
    RealFft fft_;
    std::vector<BinWeight> terms_;
    std::vector<float> own_, power_;
};

/// Designs minimum-phase filters by folding the real cepstrum.
class MinimumPhase {
public:
    explicit MinimumPhase(std::size_t taps, double sample_rate);

    /// Of the power spectra that it takes, from 0 Hz to half the rate.
    std::size_t bins() const { return fft_.bins(); }
    /// `filter` has `taps` values; its end is faded out.
    void operator()(std::span<const float> power, std::span<float> filter);

private:
    /// Returns the part of the energy that the filter holds.
    double design(std::span<const float> power, std::span<float> filter);

    RealFft fft_;
    std::vector<float> fade_;
    std::vector<std::complex<float>> logarithm_;
};

double energy(std::span<const float> samples);

/// A spectrum's mean over a band of so many octaves around any place in it.
class SmoothSpectrum {
public:
    SmoothSpectrum(std::span<const float> power, double octaves);
    /// `bin` is above 0. One beyond the spectrum's end counts as the last.
    double at(double bin) const;

private:
    double edge_;
    std::vector<double> below_;
};

struct Inversion {
    double octaves;          ///< the width of the smoothing
    double low_hz, high_hz;  ///< outside these the gain stays as it is at them
    double max_boost_db;     ///< above the gain that the mid band needs
};

/// The geometric mean from 300 Hz to 3 kHz of a spectrum that runs from 0 Hz to half the rate.
double mid_band_power(std::span<const float> power, double sample_rate);

/// The power gain that flattens a spectrum to 1, within limits.
std::vector<float> inverse_power(std::span<const float> power, double sample_rate,
                                 const Inversion& limits);

}  // namespace pinna::hrtf
