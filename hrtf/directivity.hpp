#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <vector>

#include "dsp/sphere/mesh.hpp"

namespace pinna::hrtf {

/// How loud a source is in each direction, by octave.
///
/// A band's level is the mean power of the file's spectra within it, over all measurements of that
/// direction (a loudspeaker's drivers, an instrument's notes). One gain for the whole file makes
/// the mean of the levels straight ahead at 500 Hz, 1 kHz and 2 kHz 0 dB; a source that is over
/// 20 dB louder elsewhere in those bands has its loudest direction put at +20 dB instead.
class Directivity {
public:
    static constexpr std::size_t bands = 8;  ///< the octaves of 125 Hz to 16 kHz
    static constexpr float min_gain_db = -60, max_gain_db = 30;
    using Gains = std::array<float, bands>;

    /// Reads a SOFA file of spectra or impulse responses, or throws a std::runtime_error that
    /// names the file and the cause.
    static std::shared_ptr<const Directivity> load(const std::filesystem::path& file);

    /// For a unit direction in the source's frame: x ahead, y left, z up. Continuous over the
    /// sphere, and real-time safe.
    Gains gains_db(float x, float y, float z) const noexcept;

private:
    Directivity(SphereMesh mesh, std::vector<Gains> gains_db)
        : mesh_(std::move(mesh)), gains_db_(std::move(gains_db)) {}

    SphereMesh mesh_;
    std::vector<Gains> gains_db_;  ///< at each point of the mesh
};

}  // namespace pinna::hrtf
