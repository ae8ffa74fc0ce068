#pragma once

#include <span>
#include <vector>

#include "dsp/buses.hpp"
#include "kernels/kernels.hpp"

namespace pinna::binaural {

/// Passes each bus through its own filter and sums them for each ear, by overlap-add with no
/// latency. A long block is cut into hops; for a short one the filters are cut into partitions.
class BusFilter {
public:
    /// `filters` is [bus][tap], for `width` buses.
    BusFilter(std::span<const float> filters, size_t width, size_t block_frames);

    BusLayout layout() const;

    /// Adds a block to each ear. `buses` is null for silence, which costs nothing once the filters
    /// have rung out. Real time.
    void process(const float* buses, float* left, float* right);

private:
    struct Partitioning {
        size_t size;  ///< of a transform
        size_t hop;
        size_t partition_taps;
        size_t partitions;
    };
    static Partitioning cheapest_cut(size_t taps, size_t columns, size_t block_frames);
    FftKernels::Plan plan() const { return {partitioning_.size, phasors_.data()}; }

    FftKernels kernels_ = fft_kernels();
    size_t width_;
    size_t columns_;  ///< vectors in a row of buses
    size_t taps_;
    size_t block_frames_;
    Partitioning partitioning_;
    std::vector<FftKernels::Phasor> phasors_;
    Buses spectra_;  ///< [column][partition]
    Buses input_;
    Buses sums_;  ///< a ring, with a spectrum for each partition's hop to come
    std::vector<FftKernels::Product> products_;  ///< [partition]
    Buses future_;                               ///< the output as pairs, from the block's start on
    size_t due_ = 0;                             ///< in `sums_`
    size_t ringing_frames_ = 0;
};

/// The same for buses whose filters are single taps, bus k being k frames late: then a path's gains
/// are its own filter. Frames that are a whole run apart share one long row, in which each starts
/// as much later. So every tap is mixed into place, and only the rows of one run are left to sum.
class TapSum {
public:
    TapSum(size_t width, size_t block_frames);

    BusLayout layout() const;
    void process(const float* buses, float* left, float* right);

private:
    size_t width_;
    size_t block_frames_;
    size_t row_floats_;
    Buses future_;
    size_t ringing_frames_ = 0;
};

}  // namespace pinna::binaural
