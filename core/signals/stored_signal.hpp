#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "signals/signal.hpp"

namespace pinna {

/// Copies interleaved frames to `out[channel] + offset`.
inline void deinterleave(const float* in, int channels, float* const* out, int offset, int frames) {
    if (channels == 1) {
        std::copy_n(in, frames, out[0] + offset);
        return;
    }
    for (int channel = 0; channel < channels; ++channel) {
        float* const to = out[channel] + offset;
        for (int i = 0; i < frames; ++i) to[i] = in[i * channels + channel];
    }
}

inline void silence(int channels, float* const* out, int offset, int frames) {
    if (frames == 0) return;
    for (int channel = 0; channel < channels; ++channel) {
        std::fill_n(out[channel] + offset, frames, 0.0F);
    }
}

/// Plays a sound that is in memory at the engine's rate.
class StoredSignal final : public Signal {
public:
    /// After its last frame it goes on at the frame `loop_start`, if there is one.
    StoredSignal(std::shared_ptr<const Sound> sound, std::optional<std::int64_t> loop_start)
        : samples_(sound->samples.data()),
          channels_(sound->channels),
          frames_(sound->frames()),
          loop_start_(loop_start),
          sound_(std::move(sound)) {}

    int channels() const override { return channels_; }

    std::optional<std::int64_t> length_frames() const override {
        return loop_start_ ? std::nullopt : std::optional(frames_);
    }

    bool read(float* const* out, int frames) noexcept override {
        if (position_ + frames < frames_) {
            deinterleave(samples_ + std::exchange(position_, position_ + frames) * channels_,
                         channels_, out, 0, frames);
            return true;
        }
        int done = 0;
        while (done < frames && position_ < frames_) {
            const int count = std::min<std::int64_t>(frames - done, frames_ - position_);
            deinterleave(samples_ + position_ * channels_, channels_, out, done, count);
            skip(count);
            done += count;
        }
        silence(channels(), out, done, frames - done);
        return true;
    }

    void skip(int frames) noexcept override {
        position_ += frames;
        if (loop_start_ && position_ >= frames_) {
            position_ = *loop_start_ + (position_ - frames_) % (frames_ - *loop_start_);
        }
    }

    void rewind() noexcept override { position_ = 0; }

private:
    const float* samples_;
    int channels_;
    std::int64_t frames_;
    std::int64_t position_ = 0;
    std::optional<std::int64_t> loop_start_;
    std::shared_ptr<const Sound> sound_;
};

}  // namespace pinna
