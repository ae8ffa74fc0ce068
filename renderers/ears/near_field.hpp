#pragma once

#include <pinna/services.h>

#include <span>
#include <vector>

namespace pinna::binaural {

/// How the sound at an ear on a rigid sphere changes as its source comes nearer than it was
/// measured, beyond the change at the sphere's centre: a first-order shelf with a fixed pole.
class NearField {
public:
    struct Shelf {
        float bass, treble;  ///< gains
    };

    /// A source nearer than this many head radii to the centre sounds as it does there.
    static constexpr double nearest_radii = 1.5;

    /// The measured distance lies beyond the nearest.
    NearField(double head_radius, double measured_distance);

    /// `cosine` is that of the angle between the ear and the source. Real time.
    Shelf shelf(float distance, float cosine) const;

private:
    static constexpr int distances = 25;  ///< even steps of the inverse distance
    static constexpr int angles = 65;     ///< even steps of the cosine

    float inverse_measured_;
    float steps_per_inverse_;
    std::vector<Shelf> shelves_;  ///< [distance][angle]
};

/// A shelf's output is `bass` times a filter, plus `treble - bass` times this part of it. A
/// filter of a set with linear phase keeps that.
void keep_treble(std::span<float> filter, const pinna_hrtf& set, double sample_rate);

/// The radius that fits a set's delays, unless those say nothing of a head.
inline float radius_of(const pinna_hrtf& set) {
    return set.head_radius >= 0.01F ? set.head_radius : 0.0875F;
}

}  // namespace pinna::binaural
