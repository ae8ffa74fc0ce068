#pragma once

#include "propagation/paths/voice.hpp"
#include "propagation/room/acoustics.hpp"
#include "propagation/room/decay_filters.hpp"

namespace pinna {

/// The late reverberation of all sources: a feedback delay network, each of whose lines is a path
/// from a direction of its own.
///
/// The input enters each line at several places along it, so the network is as dense and as loud
/// from its first sample as it is later. What enters at a place is filtered by the decay that the
/// sound would have had by the time it comes out. The room's level is given to the input as well,
/// so that a change of room cannot raise what is already ringing.
class Reverberation {
public:
    /// Its voices take the slots from `first_slot` on.
    Reverberation(std::uint32_t first_slot, const Clock& clock);

    /// Whether `run` is due in this block: with a tail, and while it fades out after one.
    bool is_due(const Acoustics& acoustics, const Clock& clock) const {
        return acoustics.tail || (is_running_ && silent_frames_ < clock.history_frames);
    }
    void run(const float* input, const Acoustics& acoustics, const BandFilters& filters,
             float settling, const Clock& clock);
    /// Call it in a block for which it is not due.
    void rest() { is_running_ = false; }

    std::span<Voice> voices() { return voices_; }
    /// How long it takes to fall by 60 dB in its slowest band.
    int tail_frames(const Clock& clock) const;

private:
    static constexpr int line_count = reverb_paths;
    static constexpr int chunk = DecayFilters::max_frames;  // no line is shorter
    static constexpr int ages = BandFilters::batch;

    struct Tap {
        int delay = 0;
        int age = 0;  ///< which of the filtered inputs it takes
        float gain = 0;
    };
    struct FeedbackLine {
        AlignedBuffer memory;
        int length = 0;
        int position = 0;  ///< of its output; it slides along the memory
        std::array<Tap, 8> taps;
    };

    void start(const Tail& tail, const Clock& clock);
    void approach(const Tail& tail, float settling, const Clock& clock);
    void circulate(int first, int frames, const Clock& clock);

    std::array<FeedbackLine, line_count> lines_;
    DecayFilters::Row lengths_s_{};
    float unit_gain_ = 0;
    DecayFilters decay_;
    bool decay_moves_ = false;  ///< over this block
    std::array<BandFilter, ages> aging_;
    AlignedBuffer aged_;
    AlignedBuffer path_memory_;
    std::array<Voice, line_count> voices_;

    Tail tail_;
    Fader fader_;
    bool is_running_ = false;
    int silent_frames_ = 0;
};

}  // namespace pinna
