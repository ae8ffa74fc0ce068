#pragma once

#include <pinna/renderer.hpp>

#include "dsp/sphere/harmonics.hpp"

namespace pinna::rendering {

/// Adds paths to a sound field, with gains that move sample by sample. It keeps no state.
///
/// A source with a width is an even cap of the sphere, or an arc of the circle. It keeps its
/// pressure; or its power, given what each order adds to the power after the decoder.
class Encoder {
public:
    explicit Encoder(const SphericalHarmonics& harmonics, std::vector<double> order_powers = {});

    /// `field` has a padded block for each channel.
    void add(const sdk::Block& block, std::span<float* const> field);

private:
    void widen(std::span<SphericalHarmonics::Row> gains, size_t column, double width_deg) const;

    SphericalHarmonics harmonics_;
    std::vector<double> order_powers_;
    std::vector<int> orders_;  ///< [channel]
    std::vector<SphericalHarmonics::Row> start_;
    std::vector<SphericalHarmonics::Row> end_;
};

}  // namespace pinna::rendering
