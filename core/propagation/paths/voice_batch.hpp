#pragma once

#include "propagation/delay_line.hpp"
#include "propagation/paths/fast_read.hpp"
#include "propagation/paths/voice.hpp"

namespace pinna {

/// Makes the samples of voices: reads, filters and fades them. It works on several at a time,
/// since each step is a long chain for one voice, and the chains of several overlap.
class VoiceBatch {
public:
    VoiceBatch(const Clock& clock, const BandFilters& filters, const AirLoss& air)
        : clock_(clock), filters_(filters), air_(air) {}

    /// The voices of `send_key` will be added to `send`, unless that is null.
    void begin(float* send) { send_ = send; }

    /// The voice has its block after `finish`. One that does not stay fades out. `last_change`
    /// is that of its delay over the block before.
    void add(Voice& voice, const DelayLine& line, Ramp<double> delay_frames, double last_change,
             Ramp<float> gain, bool stays) {
        float* const samples = voice.samples.next_block(clock_);
        const bool is_gone = !stays && voice.fader.is_closed();
        const bool is_fast =
            std::min(last_change, delay_frames.end - delay_frames.start) < fast_change_;
        const bool fades = !stays || !voice.fader.is_open(clock_);
        if (is_gone || (gain.start == 0 && gain.end == 0) ||
            (!is_fast && line.is_silent_to(std::max(delay_frames.start, delay_frames.end)))) {
            std::fill_n(samples, clock_.frames, 0.0F);
            if (is_gone || (!fades && has_rung_out(voice))) return;
        } else if (is_fast) {
            read_fast(line.view, delay_frames, 1 - last_change / clock_.frames, gain,
                      clock_.interpolation, samples);
        } else {
            reads_[read_count_++] = {present_in(line.view, delay_frames.start), delay_frames, gain,
                                     samples};
        }
        if (voice.is_filtered || fades || voice.key == send_key) {
            unfinished_[unfinished_count_++] = {&voice, stays};
        }
        if (read_count_ == batch || unfinished_count_ == batch) work();
    }

    void finish();

private:
    static constexpr std::size_t batch = 32;
    struct Entry {
        Voice* voice;
        bool stays;
    };
    /// Voices that wait to fill the lanes of a filter.
    struct Queue {
        std::array<Entry, BandFilters::batch> entries;
        std::size_t count = 0;

        /// Returns whether it is full.
        bool push(const Entry& entry) {
            entries[count++] = entry;
            return count == entries.size();
        }
        std::span<const Entry> take() { return {entries.data(), std::exchange(count, 0)}; }
    };

    bool meets_air(const Voice& voice) const {
        return (air_.classical > 0 || voice.has_met_air) && voice.key != send_key;
    }
    /// Whether its filters would make silence of silence.
    bool has_rung_out(Voice& voice) const;
    void work();
    void colour(Queue& queue);
    void after_colour(const Entry& entry);
    void absorb();
    void fade_and_send(const Entry& entry);

    const Clock& clock_;
    const BandFilters& filters_;
    const AirLoss& air_;
    float* send_ = nullptr;
    double fast_change_ = (1 - fast_read_speed) * clock_.frames;
    std::size_t read_count_ = 0;
    std::size_t unfinished_count_ = 0;
    std::array<DelayedRead, batch> reads_;
    std::array<Entry, batch> unfinished_;  ///< those that need more than their read
    Queue steady_;                         ///< for band filters that stay as they are
    Queue changing_;
    Queue in_air_;
};

}  // namespace pinna
