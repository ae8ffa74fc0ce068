#include "bus_filter.hpp"

#include <bit>
#include <cmath>
#include <limits>
#include <numbers>

namespace pinna::binaural {
namespace {

size_t parts_of(size_t whole, size_t part) { return (whole + part - 1) / part; }

/// Adds a block of the pairs in `future` to the ears, and moves up the `later` frames that follow.
void hand_out(float* future, size_t frames, size_t later, float* left, float* right) {
    for (size_t i = 0; i < frames; ++i) {
        left[i] += future[2 * i];
        right[i] += future[2 * i + 1];
    }
    std::copy_n(future + 2 * frames, 2 * later, future);
    std::fill_n(future + 2 * later, 2 * frames, 0.0F);
}

}  // namespace

BusFilter::Partitioning BusFilter::cheapest_cut(size_t taps, size_t columns, size_t block_frames) {
    // In halvings of a transform, for each bin.
    constexpr size_t product_cost = 3;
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
    for (size_t size = std::max<size_t>(32, std::bit_ceil(taps)); size <= 32 * taps; size *= 2) {
        consider({size, std::min(block_frames, size - taps + 1), taps, 1});
    }
    if (block_frames < taps) {
        consider({std::max<size_t>(32, std::bit_ceil(2 * block_frames - 1)), block_frames,
                  block_frames, parts_of(taps, block_frames)});
    }
    return best;
}

BusFilter::BusFilter(std::span<const float> filters, size_t width, size_t block_frames)
    : width_(width),
      columns_(2 * width / kernels_.floats),
      taps_(filters.size() / width),
      block_frames_(block_frames),
      partitioning_(cheapest_cut(taps_, columns_, block_frames)),
      spectra_(columns_ * partitioning_.partitions, kernels_.floats * partitioning_.size),
      input_(1, kernels_.floats * partitioning_.size),
      sums_(partitioning_.partitions, kernels_.floats * partitioning_.size),
      products_(partitioning_.partitions),
      future_(1, 2 * (block_frames + partitioning_.partition_taps)) {
    const auto size = static_cast<double>(partitioning_.size);
    for (size_t k = 0; k < partitioning_.size; ++k) {
        const double angle = -2 * std::numbers::pi * static_cast<double>(k) / size;
        const auto cosine = static_cast<float>(std::cos(angle));
        const auto sine = static_cast<float>(std::sin(angle));
        phasors_.push_back({{cosine, cosine}, {-sine, sine}});
    }
    Buses frames(partitioning_.partitions * partitioning_.partition_taps, 2 * width);
    for (size_t i = 0; i < filters.size(); ++i) {
        frames[i % taps_][2 * (i / taps_)] = static_cast<float>(filters[i] / size);
    }
    for (size_t row = 0; row < spectra_.size(); ++row) {
        const float* const first =
            frames[row % partitioning_.partitions * partitioning_.partition_taps];
        kernels_.forward(plan(), first + row / partitioning_.partitions * kernels_.floats, width,
                         partitioning_.partition_taps, spectra_[row]);
    }
}

BusLayout BusFilter::layout() const {
    const size_t frame = 2 * width_;
    // Frames are mixed two at a time, so there may be one too many.
    return {width_, frame, BusLayout::run_frames * frame, (block_frames_ + 1) * frame, 0, frame};
}

void BusFilter::process(const float* buses, float* left, float* right) {
    if (buses != nullptr)
        ringing_frames_ = block_frames_ + partitioning_.partitions * partitioning_.partition_taps;
    if (ringing_frames_ == 0) return;
    ringing_frames_ -= std::min(ringing_frames_, block_frames_);

    for (size_t first = 0; first < block_frames_; first += partitioning_.hop) {
        const size_t frames = std::min(partitioning_.hop, block_frames_ - first);
        const size_t parts = partitioning_.partitions;
        // The last partition's sum is the one that was used up in the last hop.
        if (buses == nullptr) sums_.clear((due_ + parts - 1) % parts);
        for (size_t column = 0; buses != nullptr && column < columns_; ++column) {
            for (size_t part = 0, sum = due_; part < parts;
                 ++part, sum = sum + 1 < parts ? sum + 1 : 0) {
                products_[part] = {spectra_[column * parts + part], sums_[sum],
                                   column == 0 && part + 1 == parts};
            }
            kernels_.multiply(plan(), buses + 2 * width_ * first + column * kernels_.floats, width_,
                              frames, input_[0], products_.data(), parts);
        }
        kernels_.inverse(plan(), sums_[due_], frames + partitioning_.partition_taps - 1,
                         future_[0] + 2 * first);
        due_ = (due_ + 1) % partitioning_.partitions;
    }
    hand_out(future_[0], block_frames_, partitioning_.partition_taps, left, right);
}

// Each row ends in zeros, which the next is read from. An odd number of vectors keeps the rows from
// falling into the same few sets of the cache.
TapSum::TapSum(size_t width, size_t block_frames)
    : width_(width),
      block_frames_(block_frames),
      row_floats_((2 * (padded(block_frames) + width) + max_lanes) | max_lanes),
      future_(1, 2 * (block_frames + width)) {}

BusLayout TapSum::layout() const {
    return {width_,    row_floats_,
            max_lanes, max_lanes + BusLayout::run_frames * row_floats_,
            max_lanes, 2};
}

void TapSum::process(const float* buses, float* left, float* right) {
    if (buses != nullptr) ringing_frames_ = block_frames_ + width_;
    if (ringing_frames_ == 0) return;
    ringing_frames_ -= std::min(ringing_frames_, block_frames_);
    if (buses != nullptr) {
        std::array<float, BusLayout::run_frames> ones{};
        ones.fill(1);
        std::array<const float*, BusLayout::run_frames> rows{};
        for (size_t row = 0; row < rows.size(); ++row) {
            rows[row] = buses + max_lanes + row * row_floats_ - 2 * row;
        }
        gather_ramped(rows, ones.data(), ones.data(), 2 * (block_frames_ + width_), future_[0]);
    }
    hand_out(future_[0], block_frames_, width_, left, right);
}

}  // namespace pinna::binaural
