#include "propagation/delay_line.hpp"

#include <bit>

namespace pinna {

int DelayLine::Memory::capacity_for(int reach_frames, const Clock& clock) {
    const int frames = reach_frames + notice_frames(clock) + ring_guard(clock.frames);
    return (frames / clock.frames + 1) * clock.frames;
}

DelayLine::Memory::Memory(int reach_frames, const Clock& clock)
    : capacity(capacity_for(reach_frames, clock)),
      ring(static_cast<std::size_t>(capacity + ring_guard(clock.frames))),
      places(std::bit_ceil(static_cast<std::size_t>(capacity / clock.frames) + 2)) {}

DelayLine::DelayLine(int reach_frames, const Clock& clock)
    : reach_(reach_frames), wanted_(reach_frames), memory_(reach_frames, clock) {
    view = {nullptr, 0, memory_.capacity - clock.frames, clock.frames};
    take_up_memory(clock);
}

void DelayLine::take_up_memory(const Clock& clock) {
    view.ring = ring_ = memory_.ring.data();
    view.capacity = memory_.capacity;
    places_ = memory_.places.data();
    place_mask_ = static_cast<int>(memory_.places.size()) - 1;
    ask_above_ = view.capacity - notice_frames(clock) - ring_guard(clock.frames);
}

void DelayLine::clear() {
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
    std::copy_n(ring, ring_guard(clock.frames), ring + larger.capacity);
    const std::int64_t kept = std::ssize(memory_.places) - 1;
    first_place_ = std::max(first_place_, clock.block - kept);
    for (std::int64_t block = first_place_; block <= clock.block; ++block) {
        larger.places[static_cast<std::size_t>(block) & (larger.places.size() - 1)] =
            place_at(block);
    }
    view.block_start = view.capacity - clock.frames;
    std::swap(memory_, larger);
    take_up_memory(clock);
}

void DelayLine::restart_places(Vec3 before, Vec3 place, const Clock& clock) {
    first_place_ = clock.block;
    place_at(clock.block) = before;
    note_place(place, clock);
}

}  // namespace pinna
