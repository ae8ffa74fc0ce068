#include "shared/delay_buses.hpp"

#include "dsp/buffer.hpp"
#include "dsp/fade.hpp"

namespace pinna::rendering {

DelayBuses::DelayBuses(size_t count, double longest_delay_frames, const sdk::Setup& setup)
    : block_frames_(setup.block_frames),
      entry_frames_(setup.sample_rate / 200),
      longest_delay_frames_(longest_delay_frames),
      tail_frames_(static_cast<uint32_t>(longest_delay_frames) + Interpolator::taps),
      ring_frames_((tail_frames_ / block_frames_ + 2) * block_frames_),
      rings_(count, ring_frames_),
      scratch_(2, past_frames + 2 * block_frames_ + 4 * max_lanes) {}

void DelayBuses::load(const float* samples, const sdk::Block& block) {
    float* const signal = scratch_[0];
    const size_t count = past_frames + block_frames_;
    std::copy_n(samples - past_frames, count, signal);
    const auto now = static_cast<int64_t>(now_);
    const int64_t first = now - static_cast<int64_t>(past_frames);
    if (block.abi().first_frame <= now || first >= entry_frames_) return;
    for (size_t i = 0; i < count; ++i) {
        signal[i] *= raised_cosine(first + static_cast<int64_t>(i), entry_frames_);
    }
}

void DelayBuses::add(size_t bus, Ramp<double> delay_frames, Ramp<float> gain) {
    if (gain.start == 0 && gain.end == 0) return;
    const auto bounded = [&](double delay) {
        return delay > 0 ? std::min(delay, longest_delay_frames_) : 0;
    };
    const double start = bounded(delay_frames.start);
    const double end = bounded(delay_frames.end);
    if (4 * std::abs(end - start) <= static_cast<double>(block_frames_)) {
        glide(bus, {start, end}, gain);
    } else {
        glide(bus, {start, start}, {gain.start, 0});
        glide(bus, {end, end}, {0, gain.end});
    }
}

/// The block is stretched over the bus's frames from its first delay to its length plus its last.
void DelayBuses::glide(size_t bus, Ramp<double> delay_frames, Ramp<float> gain) {
    const auto frames = static_cast<double>(block_frames_);
    const double first = std::ceil(delay_frames.start);
    const double count = frames + std::ceil(delay_frames.end) - first;
    const double speed = frames / (frames + (delay_frames.end - delay_frames.start));
    const double from = (first - delay_frames.start) * speed;
    const double to = from + count * speed;
    const auto gain_at = [&](double position) {
        return gain.start + (gain.end - gain.start) * static_cast<float>(position / frames);
    };
    // A block that is squeezed is read from a later origin, so that no delay falls short.
    const double shift = std::max(frames - count, 0.0);
    const double margin = latency_frames + shift;
    float* const read = scratch_[1];
    read_delayed({scratch_[0] + past_frames + static_cast<size_t>(shift),
                  {margin - from, margin + count - to},
                  {gain_at(from), gain_at(to)},
                  read},
                 static_cast<int>(count));

    const auto total = static_cast<size_t>(count);
    const size_t at = (now_ + static_cast<size_t>(first)) % ring_frames_;
    const size_t before_wrap = std::min(total, ring_frames_ - at);
    add_scaled(read, {1, 1}, static_cast<int>(before_wrap), rings_[bus] + at);
    if (before_wrap < total)
        add_scaled(read + before_wrap, {1, 1}, static_cast<int>(total - before_wrap), rings_[bus]);
}

}  // namespace pinna::rendering
