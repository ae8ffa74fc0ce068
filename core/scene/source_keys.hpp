#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <vector>

#include "io/audio/channel_layout.hpp"
#include "io/json.hpp"
#include "scene/environment.hpp"
#include "scene/generator.hpp"
#include "scene/motion.hpp"
#include "scene/source_values.hpp"

namespace pinna {

struct EnvelopePoint {
    double time_s = 0;  ///< of the signal
    double gain = 1;
};

/// One channel of a recording, with a gain that runs straight from point to point.
struct TrackKeys {
    int channel = 1;
    std::vector<EnvelopePoint> envelope;  ///< in the order of time; empty for a gain of 1
};

struct SignalKeys {
    enum class Kind { file, memory, input, generator, link };
    Kind kind = Kind::generator;
    std::string name;  ///< a file's path, a sound's name, or the source that is followed
    int channel = 0;   ///< from 1; 0 for the mean of all. Of an input, the device's.
    bool loop = false;
    bool is_as_input = false;  ///< it is faded in, and a rewind does not take it back
    bool has_format = false;
    std::optional<FieldFormat> field;  ///< it is a sound field, not a point
    /// If given, these are its channels, in place of the recording's own.
    std::shared_ptr<const std::vector<TrackKeys>> tracks;
    Generator generator;
};

/// The values of a source's key "transport".
enum class SignalAction { play, pause, rewind };

struct DirectivityKeys {
    enum class Kind { omni, cardioid, figure_eight, cone, file };
    Kind kind = Kind::omni;
    double inner_degrees = 0;  ///< the whole opening, within which nothing is lost
    double outer_degrees = 0;
    double outside_db = 0;
    std::filesystem::path file;
};

/// One image of a box room: how many rooms away it lies along each axis.
using Cell = std::array<int, 3>;
inline constexpr Cell direct_sound{};
/// Stands for every reflection. No room has such an image.
inline constexpr Cell all_reflections{1 << 30, 0, 0};

struct ReflectionKeys {
    Cell cell{};
    std::optional<bool> enabled;
    std::optional<Vec3> offset;
    std::optional<double> gain_db;
};

inline constexpr std::size_t max_reflection_keys = 512;  // of one source

/// The keys of a source that a scene or a command gives.
struct SourceKeys {
    std::string name;
    std::optional<SignalKeys> signal;
    Movement movement;
    std::optional<bool> follows_head;
    std::optional<std::string> parent;  ///< "" for none
    std::optional<double> gain_db;
    Removable<double> level_db_spl;
    std::optional<bool> mute;
    std::optional<bool> solo;
    std::optional<bool> enabled;
    std::optional<SignalAction> transport;
    double transport_fade_ms = 0;
    std::optional<double> radius;
    std::optional<double> rolloff;
    std::optional<double> min_distance;
    std::optional<DirectivityKeys> directivity;
    std::vector<ReflectionKeys> reflections;
    std::optional<std::string> tag;
    std::vector<SourceValue> parameters;
    std::optional<double> reach;
};

/// Where a source is until it is told otherwise.
inline constexpr Point default_source_position{true, {0, 0, 1}};

/// A whole source, with its "name".
SourceKeys parse_source(const JsonView& node);
/// A command of the form {"source": NAME, ...}.
SourceKeys parse_source_change(const JsonView& node);

}  // namespace pinna
