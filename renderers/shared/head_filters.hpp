#pragma once

#include <pinna/renderer.hpp>

#include "dsp/fourier/fft.hpp"
#include "shared/directions.hpp"

namespace pinna::rendering {

inline constexpr pinna_parameter hrtf_parameter = sdk::parameter(
    PINNA_TYPE_FILE, "hrtf", "A SOFA file of head-related responses; by default the MIT KEMAR.");
inline constexpr pinna_parameter mirror_parameter =
    sdk::boolean("mirror", "The file's azimuths run clockwise.", false);

using Spectrum = std::vector<std::complex<float>>;

/// An HRTF set at its greatest distance, for any direction. It reads the two parameters above.
class HeadFilters {
public:
    /// `taps` are counted at 48 kHz.
    HeadFilters(const sdk::Setup& setup, uint32_t taps, uint32_t calibration);

    const pinna_hrtf& set() const { return set_; }
    size_t taps() const { return set_.taps; }

    /// Writes each ear's minimum-phase filter, and returns their delays in frames. Real time.
    std::array<float, 2> blend(const pinna_vec3& direction, float* left, float* right) const;

    /// Each ear's spectrum, with its delay.
    std::array<Spectrum, 2> spectra(const Vec3& direction, RealFft& fft) const;

private:
    const pinna_hrtf_service& service_;
    const pinna_hrtf& set_;
};

/// Appends the filter of a spectrum, from `before` frames ahead of time 0 to `after` frames behind
/// it, with the outer half of each side faded.
void append_filter(const Spectrum& spectrum, RealFft& fft, size_t before, size_t after,
                   std::vector<float>& filters);

/// The frame at which a pair of responses, one after the other, has its greatest sample.
uint32_t peak_frame(std::span<const float> pair);

}  // namespace pinna::rendering
