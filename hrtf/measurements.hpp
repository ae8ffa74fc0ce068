#pragma once

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "dsp/sphere/directions.hpp"

/// Everything here reports bad input as a std::runtime_error that names the file and the cause.
namespace pinna::hrtf {

/// Something about a file that its user should know. The text does not name the file.
struct Remark {
    bool warning = false;  ///< otherwise a note
    std::string text;
};

enum class Content : std::uint8_t { hrtf, room, headphones, directivity };

/// All but whole responses are made of two ears.
enum class Receivers : std::uint8_t { two_ears, any };

/// What a SOFA file says of itself.
struct Description {
    std::string name;  ///< what messages call the file
    Content content = Content::hrtf;
    std::string convention;
    std::map<std::string, std::string> attributes;  ///< the global ones
};

/// Two-ear impulse responses as a file holds them: finite, and none silent in both ears.
struct Measurements {
    Description description;
    double sample_rate = 0;
    std::size_t frames = 0;
    std::vector<Vec3> directions;   ///< unit length: of the source, from the head as it was turned
    std::vector<double> distances;  ///< 0 where the file gives none
    std::vector<float> samples;     ///< [measurement][ear][frame]; ear 0 is the left
    std::vector<double> delays_s;   ///< [measurement][ear], to be added to the responses
    std::vector<Remark> remarks;
    /// Of a room, if known: where the head faced and where the source lay, in the room's frame.
    std::vector<Vec3> views, bearings;
    std::size_t receivers = 2;               ///< what is called an ear above
    std::vector<Vec3> listener_positions{};  ///< likewise of a room

    std::size_t count() const { return directions.size(); }
    std::span<const float> response(std::size_t measurement, std::size_t ear) const {
        return {samples.data() + (receivers * measurement + ear) * frames, frames};
    }
};

/// Reads impulse responses, spectra or second-order sections. A file that holds something other
/// than `wanted` is refused with what it is; free-field responses pass for a room's.
Measurements read_measurements(const std::filesystem::path& file, Content wanted,
                               Receivers receivers = Receivers::two_ears);

/// Holds finite responses from elsewhere to the limits of those in a SOFA file, and to none being
/// silent.
void check_measurements(const Measurements& set);

/// Whether a file begins as SOFA files do.
bool looks_like_sofa(const std::filesystem::path& file);

}  // namespace pinna::hrtf
