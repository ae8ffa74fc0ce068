// The inner loops, in the widest vectors that the processor has. All are real time.
//
// A vector's lanes are neighbouring buses, so a row of buses is a multiple of 8 and of the lanes
// wide, and aligned as Buses aligns it. For a transform, one frame of buses is the left ear's row,
// then the right ear's. No result depends on the width of the vectors, beyond its rounding.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>

namespace pinna::binaural {

struct DelayKernel;

/// One row of a table, both ears', with a weight for each ear.
struct WeightedRow {
    const float* row;
    std::array<float, 2> weights;
};

/// A path on its way to each ear, late by a delay that moves steadily from `starts` to `ends`.
struct EarDelays {
    const float* samples;
    std::array<float, 2> starts;  ///< all are at least the kernel's margin
    std::array<float, 2> ends;
    std::array<float*, 2> outs;
};

/// A path on its way into the buses.
struct BusInput {
    std::array<const float*, 2> ears;  ///< padded
    const float* gains;                ///< [ear][bus], at the frame `remaining`
    const float* steps;                ///< their change with each frame
    float remaining;
};

/// Where the rows of buses lie, in floats. Frames come in runs of max_lanes.
struct BusLayout {
    size_t width;
    size_t ear_stride, frame_stride, run_stride;
    size_t floats;  ///< of a block
    size_t origin, slice_stride;

    /// Of the rows for the frames from `first` on.
    size_t start_of(size_t first) const { return origin + first * slice_stride; }
};

/// The bells of several points, side by side: see smooth_weights.hpp. At the direction x,
/// q = (first_axis . x)^2 + (second_axis . x)^2 + (depth (1 - centre . x))^2.
struct alignas(32) BellGroup {
    static constexpr size_t size = 8;
    using Lanes = std::array<float, size>;

    std::array<Lanes, 3> centre, first_axis, second_axis;
    Lanes depth;
    std::array<uint32_t, size> points;
};

/// How values turn towards a new goal, the last two in parts of the gap to it.
struct Approach {
    float unspent;  ///< the steps that they still are from their old one
    float left_over;
    float step;
};

struct MixKernels {
    /// Writes padded(frames) samples to each ear of each path, dulled by the kernel.
    void (*delay)(const DelayKernel& kernel, const EarDelays* paths, size_t count, size_t frames);
    /// Writes three BellGroup::Lanes for each group, of which the first holds its points' weights.
    void (*weigh)(const BellGroup* groups, size_t count, std::array<float, 3> direction,
                  float* out);
    /// Turns `values`, which are a row and then its steps, towards the sum of the terms.
    void (*blend)(const WeightedRow* terms, size_t count, size_t width, Approach approach,
                  float* values);
    /// Adds each input to the buses, for an even number of frames: one more than `frames` if need
    /// be. Steps are only read if `moving`.
    void (*mix)(const BusInput* inputs, size_t count, bool moving, const BusLayout& layout,
                size_t frames, float* buses);
    /// sum += part, for a padded count.
    void (*add)(const float* part, size_t count, float* sum);
};

/// Complex transforms of `lanes` signals side by side. An element is a vector of real parts, then
/// one of imaginary parts. Bins come in an order of their own, which `inverse` undoes.
struct FftKernels {
    struct Plan {
        size_t size;                         ///< a power of two, 16 or more
        const std::complex<float>* phasors;  ///< exp(-2 pi i k / size), for k below size
    };

    size_t lanes;
    /// Transforms `frames` frames of the first `lanes` buses, padded with zeros. The left ear is
    /// the real part and the right the imaginary one, which a real filter keeps apart.
    void (*forward)(Plan plan, const float* buses, size_t width, size_t frames, float* spectrum);
    /// sum += a b, for `size` elements.
    void (*multiply_add)(const float* a, const float* b, size_t size, float* sum);
    /// Adds the first `frames` of the lanes' signals, times the size, to each ear. Clears
    /// `spectrum`.
    void (*inverse)(Plan plan, float* spectrum, size_t frames, float* left, float* right);
};

MixKernels mix_kernels();
FftKernels fft_kernels();

}  // namespace pinna::binaural
