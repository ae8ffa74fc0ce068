#include "propagation/delay_line.hpp"

#include <bit>

namespace pinna {

namespace {

int ring_frames_for(int reach_frames, const Clock& clock) {
    return ((reach_frames + ring_guard(clock.frames)) / clock.frames + 1) * clock.frames;
}

}  // namespace

int DelayLine::Memory::capacity_for(int reach_frames, const Clock& clock) {
    return ring_frames_for(reach_frames + notice_frames(clock), clock);
}

DelayLine::Memory::Memory(int reach_frames, const Clock& clock)
    : capacity(capacity_for(reach_frames, clock)),
      capacity_without_reserve(ring_frames_for(reach_frames, clock)),
      ring(static_cast<std::size_t>(capacity + ring_guard(clock.frames))),
      places(std::bit_ceil(static_cast<std::size_t>(capacity / clock.frames) + 2)) {}

DelayLine::DelayLine(int reach_frames, const Clock& clock)
    : reach_(reach_frames), wanted_(reach_frames), memory_(reach_frames, clock) {
    view = {nullptr, 0, memory_.capacity_without_reserve - clock.frames, clock.frames};
    take_up_memory(memory_.capacity_without_reserve, clock);
}

void DelayLine::take_up_memory(int capacity, const Clock& clock) {
    view.ring = ring_ = memory_.ring.data();
    view.capacity = capacity;
    places_ = memory_.places.data();
    place_mask_ = static_cast<int>(memory_.places.size()) - 1;
    ask_above_ = memory_.capacity - notice_frames(clock) - ring_guard(clock.frames);
    reserve_above_ = capacity - ring_guard(clock.frames);
}

/// The reserve goes between the latest block and the oldest.
void DelayLine::take_reserve() {
    const int added = memory_.capacity - view.capacity;
    float* const oldest = ring_ + view.block_start + view.frames;
    float* const end = ring_ + view.capacity + ring_guard(view.frames);
    if (added > 0) std::copy_backward(oldest, end, end + added);
    std::fill_n(oldest, added, 0.0F);
    view.capacity = memory_.capacity;
    reserve_above_ = std::numeric_limits<int>::max();
}

void DelayLine::clear() {
    if (needs_reserve()) take_reserve();
    std::fill_n(memory_.ring.data(), view.capacity + ring_guard(view.frames), 0.0F);
    reach_ = std::min(wanted_, view.capacity - ring_guard(view.frames));
}

bool DelayLine::ends_in_silence(int frames) const {
    const int last = view.block_start + view.frames - 1 + view.capacity;
    for (int back = 0; back < std::min(frames, view.capacity); ++back) {
        if (view.ring[(last - back) % view.capacity] != 0) return false;
    }
    return true;
}

void DelayLine::scale_by(float gain) {
    scale(memory_.ring.data(), {gain, gain}, view.capacity + ring_guard(view.frames),
          memory_.ring.data());
}

void DelayLine::move_into(Memory& larger, const Clock& clock) {
    // Oldest first, so that the latest block ends where the old ring did.
    const float* old = memory_.ring.data();
    const int oldest = view.block_start + clock.frames;
    float* ring = larger.ring.data();
    std::copy(old, old + oldest, std::copy(old + oldest, old + view.capacity, ring));
    const int capacity = std::max(larger.capacity_without_reserve, view.capacity);
    std::copy_n(ring, ring_guard(clock.frames), ring + capacity);
    const std::int64_t kept = std::ssize(memory_.places) - 1;
    first_place_ = std::max(first_place_, clock.block - kept);
    for (std::int64_t block = first_place_; block <= clock.block; ++block) {
        larger.places[static_cast<std::size_t>(block) & (larger.places.size() - 1)] =
            place_at(block);
    }
    view.block_start = view.capacity - clock.frames;
    std::swap(memory_, larger);
    take_up_memory(capacity, clock);
}

void DelayLine::restart_places(Vec3 before, Vec3 place, const Clock& clock) {
    first_place_ = clock.block;
    place_at(clock.block) = before;
    note_place(place, clock);
}

}  // namespace pinna
