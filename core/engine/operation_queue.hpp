#pragma once

#include <atomic>
#include <bit>

#include "engine/operation.hpp"
#include "propagation/propagator.hpp"

namespace pinna {

/// What the audio side has to tell, besides handing operations back.
struct Notice {
    enum class Kind { propagation, renderer_failed, overreached, clipped, moved, not_moved };
    Kind kind = Kind::propagation;
    PropagationEvents::Kind news = PropagationEvents::Kind::signal_ended;
    std::int64_t block = 0;
    int number = 0;
    Vec3 place;                 ///< to which the handle of that number moved its source,
    std::uint64_t version = 0;  ///< and which of its writes that was
    bool is_smoothed = true;
    std::shared_ptr<Source> source;
    std::shared_ptr<RendererChain> failed;
    std::shared_ptr<RendererChain> playing;
};

struct alignas(8) PlanProgress {
    std::uint32_t plan = 0;
    std::uint32_t acted = 0;
};

/// All that passes between one control thread at a time and the audio thread, which never waits.
///
/// One word holds both how many operations have been posted and how many blocks have begun. So a
/// batch is seen whole or not at all, and its sender learns the very block that will see it.
///
/// Changes of the renderer are prepared ahead, each on top of the one before. Another word holds
/// the number of that plan and how many changes have acted. So the control side can give up all
/// that have not acted at one stroke, and learns whether one acted while it made the next plan.
class OperationQueue {
public:
    /// The most operations that may be lent at once.
    static constexpr std::size_t capacity = std::size_t{1} << 18;

    OperationQueue(std::size_t notices, bool live)
        : posted_(capacity, 0),
          notice_capacity_(std::bit_ceil(notices)),
          notices_(notice_capacity_, live ? SIZE_MAX : 0) {}
    ~OperationQueue() {
        for (Notice untaken; take(untaken, notices_written_);) {
        }
    }

    // ---- The control side.

    std::int64_t next_block() const { return static_cast<std::int64_t>(word_.load() & blocks); }

    /// Returns the block that will take them.
    std::int64_t post(Batch& batch) {
        for (Operation& operation : batch) posted_[written_++ % capacity] = {&operation};
        return static_cast<std::int64_t>(word_.fetch_add(batch.size() << block_bits) & blocks);
    }

    /// Those that have come back, oldest first, linked by `next`.
    Operation* take_back() {
        Operation* oldest = nullptr;
        for (Operation* one = returned_.exchange(nullptr); one != nullptr;) {
            oldest = std::exchange(one, std::exchange(one->next, oldest));
        }
        return oldest;
    }

    PlanProgress progress() const { return progress_; }
    /// Gives up the plan, unless it is no longer as `seen`.
    bool give_up_plan(PlanProgress seen) {
        return progress_.compare_exchange_strong(seen, {seen.plan + 1, seen.acted});
    }

    std::size_t notices_told() const { return notices_written_; }
    /// The next notice, if it is among the first `told`.
    bool take(Notice& notice, std::size_t told) {
        if (notices_read_ == told) return false;
        Notice& waiting = notices_[notices_read_ % notice_capacity_];
        notice = std::move(waiting);
        std::destroy_at(&waiting);
        ++notices_read_;
        return true;
    }

    // ---- The audio side.

    /// Calls `take` with each new operation, and may begin a block with the same stroke.
    template <class Take>
    void take_posted(bool begins_block, Take take) {
        const std::uint64_t count = word_.fetch_add(begins_block ? 1 : 0) >> block_bits;
        while ((read_ & (~std::uint64_t{0} >> block_bits)) != count) {
            take(*posted_[read_++ % capacity].operation);
        }
    }

    /// Counts a change of the renderer as having acted, unless its plan has been given up.
    bool claim(std::uint32_t plan) {
        PlanProgress seen = progress_;
        return seen.plan == plan && progress_.compare_exchange_strong(seen, {plan, seen.acted + 1});
    }

    void hand_back(Operation& operation) {
        // Only take_back can come between, and it leaves the list empty: so two tries at most.
        operation.next = returned_.load();
        while (!returned_.compare_exchange_strong(operation.next, &operation)) {
        }
    }

    bool has_room() const { return notices_written_ - notices_read_ < notice_capacity_ / 2; }

    /// Half of the room is kept for notices that `matter`.
    void tell(Notice notice, bool matters = true) {
        if (notices_written_ - notices_read_ >= notice_capacity_ / (matters ? 1 : 2)) return;
        std::construct_at(&notices_[notices_written_ % notice_capacity_], std::move(notice));
        ++notices_written_;
    }

private:
    static constexpr int block_bits = 42;
    static constexpr std::uint64_t blocks = (std::uint64_t{1} << block_bits) - 1;

    struct Posted {
        Operation* operation;
    };
    AlignedArray<Posted> posted_;
    std::uint64_t written_ = 0;
    std::uint64_t read_ = 0;
    std::atomic<std::uint64_t> word_{0};
    std::atomic<PlanProgress> progress_{PlanProgress{}};
    static_assert(std::atomic<PlanProgress>::is_always_lock_free);
    std::atomic<Operation*> returned_{nullptr};
    std::size_t notice_capacity_;
    AlignedArray<Notice> notices_;  ///< each exists from `tell` to `take`
    std::atomic<std::size_t> notices_written_{0};
    std::atomic<std::size_t> notices_read_{0};
};

}  // namespace pinna
