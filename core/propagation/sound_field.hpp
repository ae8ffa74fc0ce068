#pragma once

#include <vector>

#include "dsp/geometry.hpp"
#include "io/audio/channel_layout.hpp"

namespace pinna {

/// An Ambisonic signal as plane waves. They lie on a Gauss-Legendre grid, so encoding them again at
/// the same order gives the signal back exactly.
struct SoundField {
    explicit SoundField(const std::vector<FieldComponent>& components);

    int channels;
    std::vector<Vec3> directions;
    std::vector<float> weights;  ///< [direction][channel]
};

}  // namespace pinna
