// From a SOFA file to filters that a renderer can interpolate. sofa/ reads the file into
// Measurements (measurements.hpp); `prepare` turns those into a FilterSet, with a minimum-phase
// filter and a delay for each ear at every point of a mesh. responses.hpp keeps responses whole
// instead, for rooms and headphones, and directivity.hpp reads a source's radiation. All of it
// runs before the sound starts, and reports a bad file by throwing std::runtime_error.
#pragma once

#include "dsp/sphere/mesh.hpp"
#include "hrtf/measurements.hpp"

namespace pinna::hrtf {

enum class Calibration : std::uint8_t {
    level,          ///< one gain, for unit mean energy at 48 kHz over directions and ears
    diffuse_field,  ///< one filter, for a flat mean power over directions and ears
    none
};

struct FilterSet;

struct Settings {
    double sample_rate = 48000;
    int taps = 128;  ///< counted at 48 kHz
    Calibration calibration = Calibration::level;
    bool mirror = false;                     ///< the file's azimuths run clockwise
    bool sphere_delays = false;              ///< Woodworth's, in place of measured ones
    const FilterSet* delays_from = nullptr;  ///< at the same rate; null for the set's own
    double head_radius = 0;                  ///< scales the delays to this head; 0 leaves them
    bool no_delays = false;       ///< the ears agree in phase: linear-phase filters, one delay
    bool measured_phase = false;  ///< the responses themselves, aligned in time
    bool equal_levels = false;    ///< one filter for both ears, with the mean of their powers
    bool upsample = false;        ///< estimates points between those of a sparse set
};

/// What a set gives both ears in one direction.
struct Blend {
    std::array<std::vector<float>, 2> filters;
    std::array<float, 2> delays_frames{};
};

/// Filters and delays at every point of a mesh. Ear 0 is the left. The filters have minimum phase,
/// unless the settings ask for another: see phase.hpp.
struct FilterSet {
    explicit FilterSet(SphereMesh sphere) : mesh(std::move(sphere)) {}

    SphereMesh mesh;
    std::size_t measured_points = 0;  ///< the first so many; the rest fill the gaps
    std::size_t taps = 0;
    std::vector<float> distances;  ///< rising
    std::vector<float> filters;    ///< [distance][point][ear][tap]
    /// [distance][point][ear]. 0 is the mean of both ears straight ahead.
    std::vector<float> delays_frames;
    double head_radius = 0;  ///< of the sphere whose delays fit these best
    std::vector<Remark> remarks;

    std::span<const float> filter(std::size_t distance, std::size_t point, std::size_t ear) const {
        return {filters.data() + ((distance * mesh.points().size() + point) * 2 + ear) * taps,
                taps};
    }
    /// Blends the three points around a direction. It allocates.
    Blend blend(std::size_t distance, Vec3 direction) const;
};

FilterSet prepare(const Measurements& measurements, const Settings& settings);

}  // namespace pinna::hrtf
