#pragma once

#include <pinna/services.h>

#include "dsp/interpolator.hpp"

namespace pinna {

/// A source's past as renderers read it: what pinna_source.line points to.
struct LineView {
    /// A ring of `capacity` samples without the source's gain. Its first `ring_guard(frames)`
    /// samples are repeated after its end, so that no read has to wrap.
    const float* ring = nullptr;
    int capacity = 0;  ///< a multiple of `frames`, and at least reach_frames + ring_guard(frames)
    int block_start = 0;  ///< where the present block begins
    int frames = 0;       ///< of a block
    float gain_start = 0;
    float gain_end = 0;
    /// Set by a read that asks for more than the reach, and cleared by whoever ran the renderer.
    mutable bool is_overreached = false;
};

constexpr int ring_guard(int frames) { return 2 * frames + 64; }

/// The present block's first sample, in whichever turn of the ring a read at this delay stays
/// whole.
inline const float* present_in(const LineView& line, double delay_frames) {
    const int oldest = line.block_start - static_cast<int>(delay_frames) - 24;
    return line.ring + line.block_start + (oldest < 0 ? line.capacity : 0);
}

const pinna_delay_service& delay_service();

}  // namespace pinna
