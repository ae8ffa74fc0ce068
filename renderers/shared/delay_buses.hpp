#pragma once

#include <pinna/renderer.hpp>

#include "dsp/buses.hpp"
#include "dsp/interpolator.hpp"

namespace pinna::rendering {

/// Buses that signals are added to with long, fractional and moving delays. A signal is written
/// into each bus's future, so it needs no delay line of its own, and is heard to its end even if
/// its path is gone by then. All but the constructor is real time.
class DelayBuses {
public:
    /// Every delay is longer by this, which the interpolator needs.
    static constexpr uint32_t latency_frames = 10;
    /// So many samples before a signal's block are read.
    static constexpr size_t past_frames = 32;

    DelayBuses(size_t count, double longest_delay_frames, const sdk::Setup& setup);

    /// How long after its latency a signal can be heard.
    uint32_t tail_frames() const { return tail_frames_; }

    /// Takes the signal that `add` sends. An instance that joins in mid-stream fades its signals in
    /// over 5 ms, since their sudden start would come out after the host's own fade.
    void load(const float* samples, const sdk::Block& block);
    /// The delay is that of the block's first sample, and of the next block's. One that would bend
    /// the pitch by more than a quarter is cross-faded within the block.
    void add(size_t bus, Ramp<double> delay_frames, Ramp<float> gain);
    /// Writes this block of each bus to `output(bus)`, and goes on to the next block.
    template <class Output>
    void play(Output output) {
        for (size_t bus = 0; bus < rings_.size(); ++bus) {
            float* const due = rings_[bus] + now_ % ring_frames_;
            std::copy_n(due, block_frames_, output(bus));
            std::fill_n(due, block_frames_, 0.0F);
        }
        now_ += block_frames_;
    }

private:
    void glide(size_t bus, Ramp<double> delay_frames, Ramp<float> gain);

    size_t block_frames_;
    int64_t entry_frames_;
    double longest_delay_frames_;
    uint32_t tail_frames_;
    size_t ring_frames_;  ///< a whole number of blocks
    Buses rings_;
    Buses scratch_;  ///< the signal with its past, and what is read from it
    uint64_t now_ = 0;
};

}  // namespace pinna::rendering
