#pragma once

#include "dsp/biquad.hpp"
#include "dsp/sphere/harmonics.hpp"
#include "shared/loudspeaker_array.hpp"

namespace pinna::rendering {

/// Gains as [loudspeaker][channel].
struct DecoderMatrices {
    std::vector<float> gains;
    std::vector<float> low_gains;  ///< for below the crossover; empty if there is one band
    double crossover_hz = 0;       ///< from 10 Hz to below half of the rate
};

/// Plays a field on loudspeakers, through one matrix or through one for each of two bands.
class MatrixDecoder {
public:
    MatrixDecoder(LoudspeakerArray array, DecoderMatrices matrices, const sdk::Setup& setup);

    pinna_info info() const;
    /// What each order adds to the loudspeakers' summed power, as a mean over directions. With two
    /// bands, in the upper one.
    std::vector<double> order_powers(const SphericalHarmonics& harmonics) const;
    void play(std::span<const float* const> field, const sdk::Block& block);

private:
    void decode(std::span<const float* const> field, const float* matrix, size_t frames);
    void split_bands(std::span<const float* const> field, size_t frames);

    LoudspeakerArray array_;
    DecoderMatrices matrices_;

    // With two bands.
    std::array<Biquad, 2> crossover_;  ///< low, high
    Buses bands_;                      ///< [band][channel], like the next two
    std::vector<const float*> band_rows_;
    std::vector<Biquad::State> states_;
    uint32_t ring_frames_ = 0;
};

}  // namespace pinna::rendering
