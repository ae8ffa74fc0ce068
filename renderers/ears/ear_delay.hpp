// The moving delay of one ear, in two halves. Every path is read through a Kaiser-Bessel kernel of
// only six taps, which rejects the images of the spectrum but dulls the treble, and dulls it alike
// at every delay. So one fixed filter on the sum of all paths restores it. Up to a third of the
// rate the pair stays within -65 dB of a pure delay, with 6 taps where dsp/interpolator.hpp
// takes 16.
#pragma once

#include <array>
#include <cstddef>

#include "dsp/buses.hpp"

namespace pinna::binaural {

struct DelayKernel {
    static constexpr int taps = 6;
    static constexpr int phase_bits = 7;
    /// The least delay, and how many samples a read touches before the oldest that it asks for.
    static constexpr size_t margin_frames = 3;

    /// For a delay of w frames and a fraction, tap k weighs the sample w + k - 2 frames ago.
    struct Phase {
        std::array<float, taps> values;  ///< at the middle of the phase's fractions
        std::array<float, taps> slopes;  ///< their change with each frame of delay
    };
    std::array<Phase, 1 << phase_bits> phases;
};

/// The first call is not real time.
const DelayKernel& delay_kernel();

/// Undoes the kernel's dulling, for two ears.
class TrebleRestorer {
public:
    static constexpr size_t latency_frames = 12;

    explicit TrebleRestorer(size_t block_frames);

    /// The block to add an ear's samples to.
    float* input(size_t ear) { return inputs_[ear] + past; }
    /// Empties the inputs, and writes one block to each output. Real time.
    void process(float* left, float* right);

private:
    static constexpr size_t past = 2 * latency_frames;

    std::array<float, past + 1> filter_;
    size_t block_frames_;
    Buses inputs_;
    Buses output_;
};

}  // namespace pinna::binaural
