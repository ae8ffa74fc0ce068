#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "pinna/error.hpp"

namespace pinna {

/// When a command will be heard, not counting the sound's travel within the scene.
struct Receipt {
    std::int64_t frame = 0;  ///< from the start of the scene
    double clock = 0;        ///< seconds on the engine's monotonic clock; 0 with no device
};

/// Something that happened while playing.
struct Event {
    enum class Kind {
        note,
        warning,
        error,
        signal_ended,       ///< `name` is the source's
        renderer_switched,  ///< `name` is the renderer's
        clip,
        xrun,
        mark,  ///< `name` is its text, and `time` that of its very frame
    };
    Kind kind = Kind::note;
    double time = 0;  ///< seconds from the start of the scene
    std::string name;
    std::string message;  ///< a sentence for the user
};

struct Status {
    double time = 0;
    std::string renderer;
    double load = 0;  ///< time spent rendering over time rendered, of late
    std::int64_t xruns = 0;
    std::int64_t clips = 0;        ///< samples beyond full scale
    double peak_db = -200;         ///< of the whole run
    std::vector<float> levels_db;  ///< each channel's recent peak
    bool finished = false;
};

/// A running scene, here or across the network. Any thread but the audio thread may call it.
class PINNA_API Controller {
public:
    Controller() = default;
    Controller(const Controller&) = delete;
    Controller& operator=(const Controller&) = delete;
    virtual ~Controller() = default;

    /// Takes one command as JSON, or an array of commands that take effect in the same block.
    /// Throws Error, and changes nothing, if any is refused.
    virtual Receipt send(std::string_view command) = 0;

    /// Answers with a JSON object. By `what`, its keys are:
    ///   "status"      those of Status, and sample_rate, channels, block, latency_frames, paused,
    ///                 muted, loop ([start, end] or null), length (seconds or null), volume_db and
    ///                 guard (as Guard::status, or null)
    ///   "scene"       scene: as the commands so far have left it, with no timeline
    ///   "renderers"   renderers, presets and problems
    ///   "parameters"  renderer, version, preset, parameters, readings (its outputs) and effects;
    ///                 channels: what the output channels are, as in an output file's comment
    ///   "paths"       time; listener {position, orientation, head}; sources [{name, position,
    ///                 level_db}]; paths [{source, kind, order, direction, distance, level_db}];
    ///                 loudspeakers [{channel, direction, distance, lfe}]. Positions and paths'
    ///                 directions are [x, y, z] in the scene; loudspeakers' are on the body.
    ///                 output: the kind of the renderer's output. reverberation_s: the late
    ///                 reverberation's time in each octave from 125 Hz, if there is any. Under a
    ///                 monitor each loudspeaker also has monitored_db, its feed's recent peak.
    virtual std::string query(std::string_view what) = 0;

    virtual Status status() = 0;

    /// The events since the last call, oldest first.
    virtual std::vector<Event> events() = 0;
};

}  // namespace pinna
