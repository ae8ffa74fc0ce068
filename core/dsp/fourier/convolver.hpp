#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "dsp/buses.hpp"

namespace pinna {

/// The spectra of a pair of responses for each of many inputs, cut up for one block size. They
/// never change, so convolvers may share them.
struct PartitionedResponses {
    /// A segment of the responses, in partitions of one length. Later segments have longer ones.
    struct Segment {
        size_t hop;     ///< input frames in each transform: a whole number of blocks
        size_t hops;    ///< the length of a partition, in hops
        size_t offset;  ///< of the first partition, in frames
        size_t partitions;
        size_t fft_size;
        Buses spectra;  ///< [input][partition][side]
    };

    /// Sets of more samples than this are kept in 1.4 times their own size, not 2, at the price
    /// of transforms twice as long.
    static constexpr size_t large_set = size_t{1} << 24;

    /// Each of `pairs` points at `frames` samples for the left output, then as many for the right.
    PartitionedResponses(std::span<const float* const> pairs, size_t frames, size_t block_frames,
                         size_t compact_above = large_set);

    size_t inputs;
    std::vector<Segment> segments;
};

/// Convolves many inputs into two outputs, with no latency.
///
/// Products are added up on the output's side, in a ring of future spectra. So an input has no
/// history, and costs nothing in a hop in which it is not used, though its response rings on.
/// The work on a long partition is spread evenly over the blocks of the next two hops, even that
/// within one transform.
class Convolver {
public:
    explicit Convolver(std::shared_ptr<const PartitionedResponses> responses,
                       double sample_rate = 0);
    ~Convolver();

    /// The padded block to add an input's samples to. Real time.
    float* input(size_t index) {
        if (in_use_[index] == 0) used_.push_back(static_cast<uint32_t>(index));
        in_use_[index] = 1;
        return inputs_[index];
    }

    /// Empties the inputs, and writes one block to each output. Real time.
    ///
    /// Given its rate and the frame of the stream, a convolver that joins in mid-stream fades its
    /// inputs in over 5 ms: their sudden start would ring on as a click, beyond the host's own
    /// fade.
    void process(float* left, float* right, int64_t first_frame = 0);

private:
    class SegmentConvolver;

    void fade_inputs_in();

    std::shared_ptr<const PartitionedResponses> responses_;
    size_t block_frames_;
    size_t entry_frames_;
    Buses inputs_;
    std::vector<uint8_t> in_use_;
    std::vector<uint32_t> used_;
    std::vector<SegmentConvolver> convolvers_;
    std::array<std::vector<float>, 2> future_;  ///< rings of output, a whole number of blocks long
    uint64_t now_ = 0;                          ///< frames since the start
};

}  // namespace pinna
