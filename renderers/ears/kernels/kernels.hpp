// The inner loops, in the widest vectors that the processor has. All are real time.
//
// From the ears' delays on, floats come in pairs: the left ear's, then the right ear's. A row has a
// pair for each bus. Its width in buses is a multiple of `bus_step`, and it is aligned as Buses
// aligns it. No result depends on the width of the vectors, beyond its rounding.
#pragma once

#include <pinna/abi.h>

#include <array>
#include <cstddef>
#include <cstdint>

#include "dsp/mix.hpp"

namespace pinna::binaural {

/// The pairs in the widest vector.
inline constexpr size_t bus_step = max_lanes / 2;

constexpr size_t width_for(size_t buses) { return (buses + bus_step - 1) / bus_step * bus_step; }

// ---- The ears' delays

struct DelayKernel;

/// A path on its way to each ear, late by a delay that moves steadily from `starts` to `ends`.
struct EarDelays {
    const float* samples;
    std::array<float, 2> starts;
    std::array<float, 2> ends;
    float* out;
};

/// Writes padded(frames) pairs for each path, dulled by the kernel. All delays are longer by a
/// whole latency, and then at least the kernel's margin. It stands apart, since in a sum it would
/// cost them their last digits.
using DelayEars = void (*)(const DelayKernel& kernel, const EarDelays* paths, size_t count,
                           float latency_frames, size_t frames);
DelayEars delay_ears();

// ---- From a direction to a row of gains

/// The bells of several points, side by side: see smooth_weights.hpp. At the direction x,
/// with d = centre - x, q = (first_axis . d)^2 + (second_axis . d)^2 + (half_depth d . d)^2.
struct alignas(64) BellGroup {
    static constexpr size_t size = max_lanes;
    using Lanes = std::array<float, size>;

    std::array<Lanes, 3> centre, first_axis, second_axis;
    Lanes half_depth;
    std::array<uint32_t, size> points;
};

/// A weighted sum of some rows of a table, and of their delays.
struct RowBlend {
    struct Layer {
        const float* rows;
        const float* delays;  ///< a pair for each row
        std::array<float, 2> weights;
        float delay_weight;
    };

    /// The same rows are taken from each layer.
    const uint32_t* indices;
    const float* weights;
    size_t count;      ///< if it is 0, indices[0] is still a row
    float weight_sum;  ///< as it would be without rounding
    std::array<Layer, 2> layers;
    size_t layer_count;
    /// One more, which stands by itself.
    const float* extra_row;
    const float* extra_delays;
    float extra_weight;
};

/// How values turn towards a new goal, the last two in parts of the gap to it.
struct Approach {
    float unspent;  ///< the steps that they still are from their old one
    float left_over;
    float step;
};

struct WeightKernels {
    /// Finds the bells' heights at a direction. `heights` is aligned, and has room for three floats
    /// for each of the groups' points, and for two vectors.
    void (*measure)(const BellGroup* groups, size_t count, const pinna_vec3& direction,
                    float* heights);
    /// From those, it lists the points whose weights are not 0, and returns their number. Each list
    /// has room for all the groups' points.
    size_t (*list)(const BellGroup* groups, size_t count, const float* heights, uint32_t* points,
                   float* weights);
    /// Turns `values`, which are a row and then its steps, towards the blend. Returns its delays.
    std::array<float, 2> (*blend)(const RowBlend& blend, size_t width, Approach approach,
                                  float* values);
};
WeightKernels weight_kernels();

// ---- Mixing into the buses

/// A path on its way into the buses.
struct BusInput {
    const float* ears;   ///< a pair for each frame
    const float* gains;  ///< a row, at the frame `remaining`
    const float* steps;  ///< their change with each frame
    float remaining;
};

/// Where the rows of buses lie, in floats.
struct BusLayout {
    /// Frames come in runs of this many.
    static constexpr size_t run_frames = bus_step;

    size_t width;
    size_t frame_stride, run_stride;
    size_t floats;  ///< of a block
    size_t origin, slice_stride;

    /// Of the rows for the frames from `first` on.
    size_t start_of(size_t first) const { return origin + first * slice_stride; }
};

struct MixKernels {
    /// Adds each input to the buses, for an even number of frames: one more than `frames` if need
    /// be. Steps are only read if `moving`.
    void (*mix)(const BusInput* inputs, size_t count, bool moving, const BusLayout& layout,
                size_t frames, float* buses);
    /// sum += part, for a padded count.
    void (*add)(const float* part, size_t count, float* sum);
};
MixKernels mix_kernels();

// ---- Filtering the buses

/// Complex transforms of several buses side by side. The left ear is the real part and the right
/// the imaginary one, which a real filter keeps apart. Bins come in an order of their own, which
/// `inverse` undoes.
struct FftKernels {
    /// Of exp(-2 pi i k / size), as it multiplies a pair and that pair exchanged.
    struct Phasor {
        std::array<float, 2> straight, crossed;
    };
    struct Plan {
        size_t size;            ///< a power of two, 32 or more
        const Phasor* phasors;  ///< for k below size
    };

    struct Product {
        const float* filter;
        float* sum;
        bool starts_sum;  ///< or else it is added to it
    };

    size_t floats;  ///< of a bin: a pair for each of the buses that are transformed together
    /// Transforms `frames` rows of the first buses, padded with zeros.
    void (*forward)(Plan plan, const float* buses, size_t width, size_t frames, float* spectrum);
    /// The same, but it keeps only that spectrum's products with some others.
    void (*multiply)(Plan plan, const float* buses, size_t width, size_t frames, float* scratch,
                     const Product* products, size_t count);
    /// Adds the first `frames` of the sum of the buses, times the size, to `pairs`. Spoils
    /// `spectrum`.
    void (*inverse)(Plan plan, float* spectrum, size_t frames, float* pairs);
};
FftKernels fft_kernels();

}  // namespace pinna::binaural
