#pragma once

#include <pinna/abi.h>

#include "dsp/buffer.hpp"
#include "dsp/prefetch.hpp"
#include "propagation/motion/smoothing.hpp"

namespace pinna {

/// A block of samples with the history before it that the ABI promises.
///
/// Several share one ring of memory, one after the other, and all slide along it by a block at a
/// time. Each writes its block over the oldest history of the one ahead, so a history is only
/// copied when it has reached the end of the ring.
class PathSamples {
public:
    /// For a ring that `count` of them share.
    static std::size_t floats_needed(int count, const Clock& clock) {
        return static_cast<std::size_t>(count + 1) * stride(clock);
    }

    /// Starts again, from silence, as number `index` in the ring. Unless it is alone there,
    /// `next_block` must then be called once in every block, from this one on.
    void reset(float* ring, int index, int count, const Clock& clock) {
        ring_ = ring + clock.history_frames;
        length_ = count * stride(clock);
        const auto start =
            static_cast<int>((index * stride(clock) + clock.first_frame()) % length_);
        offset_ = start - clock.frames;
        std::fill_n(ring + start, clock.history_frames, 0.0F);
    }
    float* next_block(const Clock& clock) {
        offset_ += clock.frames;
        if (offset_ >= length_) [[unlikely]] {
            float* const history = block() - clock.history_frames;
            std::copy_n(history, clock.history_frames, history - length_);
            offset_ -= length_;
        }
        return block();
    }
    void prefetch_next(const Clock& clock) const {
        prefetch(block() + clock.frames, clock.frames * sizeof(float));
    }
    float* block() const { return ring_ + offset_; }

private:
    static int stride(const Clock& clock) {
        return whole_vectors(clock.history_frames + clock.frames + int{PINNA_INPUT_PADDING});
    }

    float* ring_ = nullptr;  ///< after the first one's history
    int length_ = 0;
    int offset_ = 0;
};

}  // namespace pinna
