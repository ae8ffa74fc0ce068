#include "engine/audio/meter.hpp"

namespace pinna {

void Meter::measure(std::span<float* const> outputs, int first, int end, const Clock& clock,
                    OperationQueue& queue) {
    constexpr auto relaxed = std::memory_order_relaxed;
    for (std::size_t c = 0; c < outputs.size() && first < end; ++c) {
        const float peak = peak_of(outputs[c] + first, end - first);
        levels_[c].store(std::max(peak, levels_[c].load(relaxed) * falling_), relaxed);
        if (peak > peak_.load(relaxed)) peak_.store(peak, relaxed);
        if (peak <= 1) continue;
        clips_ += std::count_if(outputs[c] + first, outputs[c] + end,
                                [](float sample) { return std::abs(sample) > 1; });
        if (clock.first_frame() < quiet_until_) continue;
        quiet_until_ = clock.first_frame() + clock.sample_rate;
        Notice notice;
        notice.kind = Notice::Kind::clipped;
        notice.block = clock.block;
        notice.number = static_cast<int>(c) + 1;
        queue.tell(std::move(notice), false);
    }
}

void Meter::note_work(double seconds, const Clock& clock) {
    constexpr double memory_s = 0.5;
    const double share =
        std::clamp(clock.block_s / memory_s, 1 / static_cast<double>(++timed_blocks_), 1.0);
    const double load = load_.load(std::memory_order_relaxed);
    load_.store(load + (seconds / clock.block_s - load) * share, std::memory_order_relaxed);
    const bool begins_second = clock.first_frame() % clock.sample_rate < clock.frames;
    const double before = begins_second ? std::exchange(worst_of_second_, 0)
                                        : worst_load_.load(std::memory_order_relaxed);
    worst_of_second_ = std::max(worst_of_second_, seconds / clock.block_s);
    worst_load_.store(std::max(before, worst_of_second_), std::memory_order_relaxed);
}

void Meter::read(Status& status) const {
    status.load = load_;
    status.clips = clips_;
    status.peak_db = level_db(peak_);
    for (const auto& level : levels_)
        status.levels_db.push_back(static_cast<float>(level_db(level)));
}

}  // namespace pinna
