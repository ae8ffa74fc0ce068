#include "bus_filter.hpp"

#include <bit>
#include <limits>
#include <numbers>

namespace pinna::binaural {
namespace {

size_t parts_of(size_t whole, size_t part) { return (whole + part - 1) / part; }

/// Adds a block of `future` to each ear, and moves up the `later` frames that follow it.
void hand_out(Buses& future, size_t frames, size_t later, float* left, float* right) {
    for (size_t ear = 0; ear < 2; ++ear) {
        float* const from = future[ear];
        float* const out = ear == 0 ? left : right;
        for (size_t i = 0; i < frames; ++i) out[i] += from[i];
        std::copy_n(from + frames, later, from);
        std::fill_n(from + later, frames, 0.0F);
    }
}

}  // namespace

BusFilter::Partitioning BusFilter::cheapest_cut(size_t taps, size_t columns, size_t block_frames) {
    // In halvings of a transform, for each element.
    constexpr size_t product_cost = 2;
    Partitioning best{};
    size_t least = std::numeric_limits<size_t>::max();
    const auto consider = [&](Partitioning cut) {
        const size_t transforms = (columns + 1) * std::countr_zero(cut.size);
        const size_t cost = parts_of(block_frames, cut.hop) * cut.size *
                            (transforms + columns * cut.partitions * product_cost);
        if (cost >= least) return;
        least = cost;
        best = cut;
    };
    for (size_t size = std::max<size_t>(16, std::bit_ceil(taps)); size <= 16 * taps; size *= 2) {
        consider({size, std::min(block_frames, size - taps + 1), taps, 1});
    }
    if (block_frames < taps) {
        consider({std::bit_ceil(2 * block_frames - 1), block_frames, block_frames,
                  parts_of(taps, block_frames)});
    }
    return best;
}

BusFilter::BusFilter(std::span<const float> filters, size_t width, size_t block_frames)
    : width_(width),
      columns_(width / kernels_.lanes),
      taps_(filters.size() / width),
      block_frames_(block_frames),
      partitioning_(cheapest_cut(taps_, columns_, block_frames)),
      spectra_(columns_ * partitioning_.partitions, 2 * kernels_.lanes * partitioning_.size),
      input_(1, 2 * kernels_.lanes * partitioning_.size),
      sums_(partitioning_.partitions, 2 * kernels_.lanes * partitioning_.size),
      future_(2, block_frames + partitioning_.partition_taps + max_lanes) {
    const auto size = static_cast<double>(partitioning_.size);
    for (size_t k = 0; k < partitioning_.size; ++k) {
        phasors_.emplace_back(
            std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(k) / size));
    }
    Buses frames(partitioning_.partitions * partitioning_.partition_taps, 2 * width);
    for (size_t i = 0; i < filters.size(); ++i) {
        frames[i % taps_][i / taps_] = static_cast<float>(filters[i] / size);
    }
    for (size_t row = 0; row < spectra_.size(); ++row) {
        const float* const first =
            frames[row % partitioning_.partitions * partitioning_.partition_taps];
        kernels_.forward(plan(), first + row / partitioning_.partitions * kernels_.lanes, width,
                         partitioning_.partition_taps, spectra_[row]);
    }
}

BusLayout BusFilter::layout() const {
    const size_t frame = 2 * width_;
    return {width_, width_, frame, max_lanes * frame, (padded(block_frames_) + max_lanes) * frame,
            0,      frame};
}

void BusFilter::process(const float* buses, float* left, float* right) {
    if (buses != nullptr)
        ringing_frames_ = block_frames_ + partitioning_.partitions * partitioning_.partition_taps;
    if (ringing_frames_ == 0) return;
    ringing_frames_ -= std::min(ringing_frames_, block_frames_);

    for (size_t first = 0; first < block_frames_; first += partitioning_.hop) {
        const size_t frames = std::min(partitioning_.hop, block_frames_ - first);
        for (size_t column = 0; buses != nullptr && column < columns_; ++column) {
            kernels_.forward(plan(), buses + 2 * width_ * first + column * kernels_.lanes, width_,
                             frames, input_[0]);
            for (size_t part = 0; part < partitioning_.partitions; ++part) {
                kernels_.multiply_add(input_[0], spectra_[column * partitioning_.partitions + part],
                                      partitioning_.size,
                                      sums_[(due_ + part) % partitioning_.partitions]);
            }
        }
        kernels_.inverse(plan(), sums_[due_], frames + partitioning_.partition_taps - 1,
                         future_[0] + first, future_[1] + first);
        due_ = (due_ + 1) % partitioning_.partitions;
    }
    hand_out(future_, block_frames_, partitioning_.partition_taps, left, right);
}

// Each row ends in zeros, which the next is read from. An odd number of vectors keeps the rows from
// falling into the same few sets of the cache.
TapSum::TapSum(size_t width, size_t block_frames)
    : width_(width),
      block_frames_(block_frames),
      row_floats_((padded(block_frames) + width + max_lanes) | max_lanes),
      future_(2, block_frames + width) {}

BusLayout TapSum::layout() const {
    const size_t ear = max_lanes * row_floats_;
    return {width_, ear, row_floats_, max_lanes, max_lanes + 2 * ear, max_lanes, 1};
}

void TapSum::process(const float* buses, float* left, float* right) {
    if (buses != nullptr) ringing_frames_ = block_frames_ + width_;
    if (ringing_frames_ == 0) return;
    ringing_frames_ -= std::min(ringing_frames_, block_frames_);
    std::array<float, max_lanes> ones{};
    ones.fill(1);
    for (size_t ear = 0; buses != nullptr && ear < 2; ++ear) {
        std::array<const float*, max_lanes> rows{};
        for (size_t row = 0; row < max_lanes; ++row) {
            rows[row] = buses + max_lanes + (ear * max_lanes + row) * row_floats_ - row;
        }
        gather_ramped(rows, ones.data(), ones.data(), block_frames_ + width_, future_[ear]);
    }
    hand_out(future_, block_frames_, width_, left, right);
}

}  // namespace pinna::binaural
