#pragma once

#include <limits>
#include <vector>

#include "dsp/buffer.hpp"
#include "dsp/prefetch.hpp"
#include "propagation/delay_service.hpp"
#include "propagation/motion/smoothing.hpp"

namespace pinna {

/// A source's past: its samples, and where it was at each block.
///
/// How far back it may be read, its reach, follows from the scene alone. Its memory is kept ahead
/// of that by the control side, so when more arrives makes no difference to the sound. The ring
/// leaves that reserve out until it is needed, and so takes less of the processor's cache.
class DelayLine {
public:
    struct Memory {
        Memory() = default;
        Memory(int reach_frames, const Clock& clock);
        static int capacity_for(int reach_frames, const Clock& clock);

        int capacity = 0;
        int capacity_without_reserve = 0;
        AlignedBuffer ring;
        std::vector<Vec3> places;  // a power of two of them
    };

    DelayLine(int reach_frames, const Clock& clock);

    /// Where this block's samples go; then call `commit`.
    float* begin_block(const Clock& clock) {
        if (needs_reserve()) [[unlikely]]
            take_reserve();
        view.block_start = next_start(clock);
        reach_ =
            std::min({reach_ + clock.frames, wanted_, view.capacity - ring_guard(clock.frames)});
        return ring_ + view.block_start;
    }
    void commit(const Clock& clock) {
        float* const block = ring_ + view.block_start;
        const bool is_silent =
            block[0] == 0 && block[clock.frames - 1] == 0 && peak_of(block, clock.frames) == 0;
        silent_frames_ = is_silent ? std::min(silent_frames_ + clock.frames, view.capacity) : 0;
        const int repeated = std::min(clock.frames, ring_guard(clock.frames) - view.block_start);
        if (repeated > 0) std::copy_n(block, repeated, block + view.capacity);
    }
    /// With many sources, its memory has left the cache since the last block. This is for before
    /// `begin_block`.
    void prefetch_next(const Clock& clock) const {
        prefetch(ring_ + next_start(clock), clock.frames * sizeof(float));
        prefetch(&place_at(clock.block + 2), 1);
    }
    /// The same for the next block's read at about this delay.
    void prefetch_read(double delay_frames, const Clock& clock) const {
        const int delay = static_cast<int>(delay_frames);
        const int first = next_start(clock) - delay - 8;
        prefetch(ring_ + (first < 0 ? first + view.capacity : first),
                 (clock.frames + 32) * sizeof(float));
        prefetch(&place_at(clock.block - delay / clock.frames), 2 * sizeof(Vec3) + 64);
    }
    /// Whether a read of this block at up to this delay would meet nothing but zeros.
    bool is_silent_to(double delay_frames) const {
        return silent_frames_ > 0 && delay_frames + view.frames + 32 < silent_frames_;
    }
    /// Makes all its past silent.
    void clear();
    /// Whether the last so many frames that were committed are all zero.
    bool ends_in_silence(int frames) const;
    /// Multiplies all its past.
    void scale_by(float gain);

    /// Asks to reach this far from now on. What is already lost does not come back.
    void extend(int reach_frames) { wanted_ = std::max(wanted_, reach_frames); }
    int reach() const { return reach_; }
    bool needs_memory() const { return wanted_ > ask_above_; }
    /// The reach to make new memory for. It needs none until that has come.
    int ask_for_memory() {
        ask_above_ = std::numeric_limits<int>::max();
        return wanted_ + wanted_ / 2;
    }
    /// Moves into `larger`, and leaves its old memory there.
    void move_into(Memory& larger, const Clock& clock);

    /// Records the place at the end of this block.
    void note_place(Vec3 place, const Clock& clock) { place_at(clock.block + 1) = place; }
    /// The same, as if it had been at `before` for all time up to this block.
    void restart_places(Vec3 before, Vec3 place, const Clock& clock);
    struct Passage {
        Vec3 place;
        Vec3 step;  ///< per block
    };
    /// The two recorded places around a moment, and how far back from the later one that lies.
    struct Between {
        const Vec3& later;
        const Vec3& earlier;
        double back;
    };
    /// So many blocks before the end of this one.
    Between places_around(double blocks_ago, const Clock& clock) const {
        const std::int64_t known =
            std::min<std::int64_t>(clock.block + 1 - first_place_, place_mask_ - 1);
        const auto whole = static_cast<std::int64_t>(blocks_ago);
        if (whole >= known) {
            const Vec3& oldest = place_at(clock.block + 1 - known);
            return {oldest, oldest, 0};
        }
        return {place_at(clock.block + 1 - whole), place_at(clock.block - whole),
                blocks_ago - static_cast<double>(whole)};
    }
    /// Where it was then.
    Passage passage(double blocks_ago, const Clock& clock) const {
        const auto [later, earlier, back] = places_around(blocks_ago, clock);
        const Vec3 step = later - earlier;
        return {later - step * back, step};
    }

    LineView view;

private:
    /// The time that the control side has to bring more memory.
    static int notice_frames(const Clock& clock) { return clock.sample_rate / 25 + clock.frames; }

    void take_up_memory(int capacity, const Clock& clock);
    bool needs_reserve() const { return wanted_ > reserve_above_; }
    void take_reserve();
    int next_start(const Clock& clock) const {
        const int next = view.block_start + clock.frames;
        return next == view.capacity ? 0 : next;
    }
    Vec3& place_at(std::int64_t block) const { return places_[block & place_mask_]; }

    float* ring_ = nullptr;
    Vec3* places_ = nullptr;
    std::int64_t first_place_ = 0;
    int place_mask_ = 0;
    int reach_;
    int wanted_;
    int ask_above_ = 0;      ///< the most that may be wanted before it needs memory
    int reserve_above_ = 0;  ///< and before the ring needs its reserve
    int silent_frames_ = 0;  ///< of the latest whole blocks
    Memory memory_;
};

}  // namespace pinna
