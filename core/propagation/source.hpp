#pragma once

#include <atomic>
#include <cmath>
#include <string>

#include "propagation/delay_line.hpp"
#include "propagation/directivity.hpp"
#include "propagation/distance_law.hpp"
#include "propagation/motion/pose_smoother.hpp"
#include "propagation/motion/speed_limit.hpp"
#include "propagation/paths/voice.hpp"
#include "propagation/sound_field.hpp"
#include "propagation/source_gain.hpp"
#include "propagation/source_parameters.hpp"

namespace pinna {

/// What has been changed about one of a source's reflections.
struct Reflection {
    Cell cell{};
    std::optional<bool> enabled;
    std::optional<Vec3> offset;
    std::optional<float> gain;
};

/// A signal's RMS in dB. The control side measures it before it posts a change that needs it.
struct SignalLevel {
    std::atomic<double> rms_db{NAN};  ///< NaN if it has none
};

inline constexpr const char* signal_has_no_level =
    R"("level_db_spl" needs a signal whose level can be measured, and silence, impulses, inputs )"
    "and links have none";

/// A source's new keys, with all that they need already made on the control side. Applying it
/// swaps those things for the ones that they replace, to be freed with it. The control side also
/// holds every source and player, so the audio side never drops the last pointer to one.
struct SourceChange {
    SourceKeys keys;
    double over_s = 0;
    bool is_smoothed = true;
    std::shared_ptr<SignalPlayer> player;            ///< with a signal that is not a link
    std::shared_ptr<const Directivity> directivity;  ///< null for omni
    std::vector<Reflection> reflections;  ///< empty, with room for all that it may come to
    std::unique_ptr<PositionLatency> latency = nullptr;         ///< if the movement has latency
    std::shared_ptr<const SignalLevel> signal_level = nullptr;  ///< with a calibration
    double wanted_rms_db = 0;                                   ///< what "level_db_spl" comes to
    std::vector<SourceParameters::Entry> parameters{};  ///< empty, with room, if the keys have any
};

/// A source on the audio side.
struct alignas(64) Source : std::enable_shared_from_this<Source> {
    Source(std::string source_name, int reach_frames, const Clock& clock)
        : line(reach_frames, clock),
          dry(whole_vectors(clock.frames)),
          name(std::move(source_name)) {
        link.reserve(limits::name_bytes);
    }

    /// Applies all but the keys that name other sources, and the transport.
    void apply(SourceChange& change, double speed_of_sound, const Clock& clock);
    /// Whether it would be left with a level in dB SPL that its signal cannot be brought to.
    bool would_lack_level(const SourceChange& change) const;
    /// Whether all that it has put out has arrived, so that nothing done to it can click.
    bool is_silent(const Clock& clock) const;
    /// The same, or its signal plays on and has held nothing but zeros for that long.
    bool has_only_silence_on_its_way(const Clock& clock) const;
    /// Whether a step in anything but its gain is still being smoothed or cross-faded.
    bool is_smoothing(const Clock& clock) const;
    /// Goes at once to where its commands have put it.
    void catch_up(const Clock& clock);
    /// Gives what it puts out from this frame of the block on the gain that was last asked for.
    /// What it has put out before keeps the gain that it had.
    void catch_up_gain(int offset, const Clock& clock);
    /// With its parents', at this block's start.
    double unsmoothed_gain(const Clock& clock) const;
    /// Starts to sound, from a silent past.
    void wake(const Clock& clock);
    /// Moves on to this block, once, after its parent.
    void advance(double speed_of_sound, const Clock& clock) {
        if (!is_settled || block != clock.block - 1) return advance_all(speed_of_sound, clock);
        block = clock.block;
        if (motion.is_on_course()) {
            pose.start.position = pose.end.position;
            pose.end.position = motion.keep_course(clock);
            jumped = false;
        } else {
            jumped = motion.advance(clock);
            pose = {motion.start(), motion.end()};
        }
        if (is_faster(pose.end.position - pose.start.position, swing_mach, speed_of_sound, clock))
            limit_speed(speed_of_sound, clock);
    }
    /// Puts this block of its signal into its delay line, which must then be committed.
    void take_in(Inputs inputs, const Clock& clock) {
        float* samples = line.begin_block(clock);
        if (field) input.player->finish_block(inputs, clock);
        input.read(samples, is_wanted(), inputs, clock);
        if (!is_settled) smoothed_gain.scale_input(samples, clock);
        if (input.has_outgoing()) input.add_outgoing(samples, dry.data(), inputs, clock);
        if (jumped || is_new) {
            line.restart_places(pose.start.position, pose.end.position, clock);
        } else {
            line.note_place(pose.end.position, clock);
        }
    }
    /// Asks for the members that a block needs when only its position changes.
    void prefetch() const {
        const auto* const first = reinterpret_cast<const char*>(this);
        pinna::prefetch(first, reinterpret_cast<const char*>(&motion.end() + 1) - first);
    }

    /// For what those members point to.
    void prefetch_parts() const {
        if (voices == nullptr) return;
        input.player->prefetch();
        pinna::prefetch(voices, offsetof(Voice, filter));
    }
    /// For what those parts point to, before `take_in`.
    void prefetch_signal_and_path(const Clock& clock) const {
        if (voices == nullptr) return;
        pinna::prefetch(input.player->signal(), 1);
        line.prefetch_read(voices->delay_frames, clock);
        voices->samples.prefetch_next(clock);
    }

    bool is_wanted() const {
        const Source* at = this;
        while (at != nullptr && at->enabled && !at->is_removed) at = at->parent;
        return at == nullptr;
    }

    // The members that every block needs come first, up to the pose in `motion`.

    // Over this block, with its parents'. Its pose is the head's or the scene's, by `is_on_head`.
    std::int64_t block = -1;
    Ramp<Pose> pose;
    Ramp<float> gain;  ///< for what leaves its delay line
    DistanceLaw distance_law;
    /// Nothing but its motion changes. Whatever else changes it must clear this.
    bool is_settled = false;
    /// Its voices are open, and their routes stay as they are. See Tracer::is_steady.
    bool has_steady_routes = false;
    bool lacks_a_voice = false;  ///< for one of its routes, in this block
    bool is_on_head = false;
    bool jumped = false;
    bool is_asleep = true;  ///< no renderer knows of it, and it costs nothing
    bool is_new = false;    ///< it woke in this block
    bool has_slept = false;
    bool enabled = true;
    bool is_muted = false;
    bool is_soloed = false;
    bool is_silenced = false;  ///< by its own or a parent's mute, or by another's solo
    bool is_removed = false;
    bool follows_head = false;
    bool will_jump = false;
    bool is_outside = false;
    bool is_parent = false;
    bool lacks_channel = false;
    bool has_parameters = false;
    std::uint32_t slot = 0;
    int path_count = 0;
    double longest_delay = 0;  ///< in frames, with the ringing of filters
    SpeedWatch speed;

    Source* parent = nullptr;
    Voice* voices = nullptr;   ///< by rising key
    Voice* leaving = nullptr;  ///< fading out
    Fader presence;            ///< of its dry signal
    std::unique_ptr<SoundField> field;
    DelayLine line;
    SourceInput input;
    PoseSmoother motion{default_source_position};

    Ramp<pinna_vec3> apart;   ///< from the listener, as renderers were last told
    Ramp<Quaternion> facing;  ///< in the scene, likewise
    std::int64_t apart_block = -2;
    std::shared_ptr<const Directivity> directivity;
    Ramp<double> shared_gain;  ///< over this block with no smoothing, as its children take it
    Scalar level = Scalar::level(0);          ///< its own, with no smoothing
    Scalar to_wanted_rms = Scalar::level(0);  ///< which its children do not take
    SourceGain smoothed_gain;
    Scalar radius{0.1};
    Scalar rolloff{1};
    Scalar min_distance{0};
    SourceParameters parameters;
    std::vector<Reflection> reflections;
    std::int64_t kept_block = -2;  ///< the last in which its voices' routes were kept
    AlignedBuffer dry;

    std::int64_t operated_block = -1;  ///< the last block within which a transport depended on it
    std::int64_t started_frame = -1;   ///< of its latest sound
    std::optional<double> wanted_rms_db;
    std::shared_ptr<const SignalLevel> signal_level;
    std::string name;
    std::string tag;
    std::string link;  ///< the source whose player it follows
    Source* next_by_name = nullptr;

private:
    /// A step of a parent's orientation swings its children round. That is a jump sooner than real
    /// motion is, and nothing to warn of.
    static constexpr double swing_mach = 0.45;

    void advance_all(double speed_of_sound, const Clock& clock);
    /// Makes a jump of a block's motion that is too fast.
    void limit_speed(double speed_of_sound, const Clock& clock);
};

}  // namespace pinna
