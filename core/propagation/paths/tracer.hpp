#pragma once

#include "propagation/motion/listener.hpp"
#include "propagation/paths/arrival.hpp"
#include "propagation/paths/arrival_batch.hpp"
#include "propagation/paths/voice_batch.hpp"
#include "propagation/room/box_images.hpp"
#include "propagation/room/routes.hpp"
#include "scene/surfaces/surfaces.hpp"

namespace pinna {

/// What all sources share during a block.
struct Surroundings {
    const Clock& clock;
    const Acoustics& acoustics;
    const Listener& listener;
    const BandFilters& filters;
    VoicePool& pool;
    float settling;  ///< the part of its way that a smoother of wall gains goes in a block
};

/// How far a line reaches beyond its source's longest path, as the ABI promises.
inline int spare_reach_frames(double frames_per_metre, const Clock& clock) {
    return static_cast<int>(std::min<double>(10 * frames_per_metre, clock.sample_rate)) +
           clock.frames + 16;
}

/// Turns the routes of sources into this block's samples of their voices: on one thread, one
/// source after another. Work is put off to be done in batches, so nothing is final before
/// `finish`.
///
/// Most of the time a source only moves, in the free field or in a box room that stays as it is.
/// Its voices then keep their routes and colours, and steady_paths.cpp gives the same result with
/// far less work.
class alignas(64) Tracer final : RouteVisitor {
public:
    explicit Tracer(const Surroundings& surroundings)
        : around_(surroundings), batch_(around_.clock, around_.filters, around_.acoustics.air) {}

    /// Starts a group of sources. What excites the reverberation is added to `send`, unless that is
    /// null.
    void begin(float* send);
    void trace(Source& source) { is_steady(source) ? trace_steady(source) : trace_any(source); }
    void finish();
    /// After `finish`: notes whether a source's routes have come to rest.
    void look_back(Source& source) const {
        if (!source.has_steady_routes && allows_steady_)
            source.has_steady_routes = has_come_to_rest(source);
    }

    bool ran_out_of_voices = false;

private:
    /// A voice that goes on along its route.
    struct Follower {
        Source* source;
        Voice* voice;
        Route route;
    };
    /// A voice of a steady source.
    struct SteadyPath {
        Source* source;
        Voice* voice;
    };
    static constexpr std::size_t batch = 16;

    void begin_steady();
    bool is_steady(const Source& source) const {
        return source.has_steady_routes && allows_steady_ && !source.jumped &&
               source.leaving == nullptr && source.is_wanted() &&
               (!has_box_ || images_.holds(source.pose.end.position));
    }
    bool has_come_to_rest(const Source& source) const;
    void trace_steady(Source& source);
    void sight_steady(Source& source, Voice& voice);
    void move_steady();
    void search_further(Voice& voice, std::size_t lane);
    void arrive(Voice& voice, double delay_frames, pinna_vec3 direction, double distance,
                float gain);

    void trace_any(Source& source);
    void coast_leaving();
    void search();
    bool is_search_due() const;
    void revisit();
    void visit(const Route& route) override;
    void send_to_tail();
    void play_field();

    Voice* seek(std::uint64_t key);
    Voice* insert(std::uint64_t key, bool is_open);
    bool can_glide(const Voice& voice, double delay_frames) const {
        const double change = delay_frames - voice.delay_frames;
        return change <= frames_ && change >= (1 - max_read_speed) * frames_ &&
               delay_frames <= source_->line.reach();
    }
    Voice* renew(Voice* old, std::uint64_t key, double delay_frames);
    void dismiss();
    void reach_for(double delay_frames) {
        if (delay_frames > most_delay_frames_) return;
        source_->longest_delay = std::max(source_->longest_delay, delay_frames);
        source_->line.extend(static_cast<int>(delay_frames) + spare_reach_frames_);
    }

    Sight sight(const Source& source, const Route& route, bool at_end, double delay_frames) const;
    bool improve(Arrival& arrival, const Sight& seen) const {
        return arrival.improve(seen, around_.acoustics.frames_per_metre, blocks_per_frame_);
    }
    Arrival locate(const Route& route, bool at_end, double guess_frames) const;
    float distance_gain(double distance) const {
        return source_->distance_law.gain(distance, around_.acoustics.reference_distance());
    }
    float shade(Voice& voice, const Route& route, const Arrival& arrival, bool at_end) const;
    void move_followers();
    void follow(Voice& voice, const Route& route, const Arrival& arrival);
    void coast(Voice& voice, bool stays);
    void play(Voice& voice, double delay_frames, float gain, bool stays) {
        const Ramp<double> delay{voice.delay_frames, delay_frames};
        const Ramp<float> gains{voice.gain * source_->gain.start, gain * source_->gain.end};
        const double last_change = std::exchange(voice.delay_change, delay.end - delay.start);
        voice.delay_frames = delay.end;
        voice.gain = gain;
        source_->path_count += voice.key == send_key ? 0 : 1;
        if (voice.is_filtered && (stays || !voice.fader.is_closed())) {
            source_->longest_delay = std::max(source_->longest_delay, delay.end + ringing_frames_);
        }
        batch_.add(voice, source_->line, delay, last_change, gains, stays);
    }
    void play_wave(Voice& voice, bool stays);

    Surroundings around_;
    VoiceBatch batch_;
    double frames_ = around_.clock.frames;
    double blocks_per_frame_ = 1 / frames_;
    double most_delay_frames_ = limits::delay_s * around_.clock.sample_rate;
    double ringing_frames_ = 2 * around_.clock.fade_frames;  ///< of a voice's filters

    // For one block.
    std::int64_t begun_block_ = -1;
    int spare_reach_frames_ = 0;
    bool keeps_routes_ = false;  ///< among many surfaces, routes are searched for about every 20 ms
    bool allows_steady_ = false;
    bool has_box_ = false;
    BoxImages images_;

    Source* source_ = nullptr;
    Voice** cursor_ = nullptr;  ///< the first of the source's voices that no route has claimed
    bool jumped_ = false;
    double direct_delay_frames_ = 0;
    std::array<Follower, batch> followers_;
    std::array<Sight, batch> sights_;
    std::array<Arrival, batch> arrivals_;
    std::size_t follower_count_ = 0;
    std::array<SteadyPath, ArrivalBatch::size> steady_{};
    ArrivalBatch steady_arrivals_;
    std::size_t steady_count_ = 0;
};

}  // namespace pinna
