#pragma once

#include "banks.hpp"
#include "dsp/buffer.hpp"

namespace pinna::binaural {

/// Sums a block's paths at two ears, each through the filters and delays of its place.
class EarRenderer {
public:
    EarRenderer(const sdk::Setup& setup, const EarSettings& settings);

    size_t latency_frames() const {
        return banks_.latency_frames() + TrebleRestorer::latency_frames;
    }
    size_t tail_frames() const;
    /// Of the direct sound; 0 if each path has its own.
    size_t shared_filters() const { return banks_.all()[0]->rank(); }

    /// Renders the paths' history, so that the filters are already full at the first block. Call
    /// it with that block until is_primed(). Each call writes one block to each ear. Real time.
    void prime(const sdk::Block& block, float* left, float* right);
    bool is_primed() const { return unprimed_frames_ == 0; }
    /// Writes one block to each ear. Real time.
    void process(const sdk::Block& block, float* left, float* right);

private:
    /// A wide path sounds from so many directions.
    static constexpr size_t parts = 4;

    /// What is kept for a path.
    struct alignas(64) Slot {
        PathState state;
        Bank* bank = nullptr;
        uint32_t silent_frames = 0;
        /// Of the stretch that it is on. 0 once it has been sent to where the path now rests.
        uint32_t blocks = 0;
        enum class Shape : uint8_t { silent, point, wide } shape = Shape::silent;
    };

    /// A block's frames from `first` on, as they were `frames_ago`.
    struct Pass {
        EarRenderer* renderer;
        sdk::Block block;
        size_t first;
        size_t frames_ago;
    };

    /// A slice, with what all of its paths share.
    struct Span {
        const Pass& pass;
        BlockSlice slice;
        std::array<float, 2> ways;  ///< how far through the block's motion it starts and ends
        float lag;                  ///< of filters that are interpolated linearly
        uint32_t blocks;            ///< of the longest stretch that may start here
    };

    size_t state_floats() const;
    float* filters_of(size_t slot) const { return filters_.data() + slot * filter_floats_; }
    void render(Pass pass, float* left, float* right);
    void render_chunk(const Pass& pass, size_t chunk, size_t worker);
    bool have_parts_met(size_t slot) const;
    void render_path(const pinna_path& path, const Span& span);
    void steer(const pinna_path& path, Slot& slot, const Span& span);
    void render_wide(const pinna_path& path, sdk::Block::Change width, const Span& span);

    const pinna_host* host_;
    const pinna_worker_service& workers_;
    bool has_one_thread_;
    Banks banks_;
    Interpolation interpolation_;
    bool has_width_;
    bool is_first_pass_ = true;
    size_t slot_count_;
    size_t filter_floats_;  ///< of a slot
    AlignedBuffer filters_;
    AlignedArray<Slot> slots_;
    AlignedArray<DirectionMemory> directions_;  ///< [part][slot]
    TrebleRestorer restorer_;
    float lag_frames_;
    size_t history_frames_;
    size_t comb_frames_;  ///< the shortest of the delays that split a wide path
    size_t unprimed_frames_;
};

}  // namespace pinna::binaural
