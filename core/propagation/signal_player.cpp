#include "propagation/signal_player.hpp"

namespace pinna {

SignalPlayer::SignalPlayer(std::unique_ptr<Signal> signal, Attack attack, const Clock& clock)
    : signal_(std::move(signal)), attack_(attack) {
    const int count = signal_ ? signal_->channels() : 1;
    is_mono_signal_ = signal_ && count == 1;
    if (signal_) length_ = signal_->length_frames();
    buffer_ = AlignedBuffer(static_cast<std::size_t>(count) * whole_vectors(clock.frames));
    for (int channel = 0; channel < count; ++channel) {
        channels_.push_back(buffer_.data() + channel * whole_vectors(clock.frames));
    }
    cursors_ = channels_;
}

SignalPlayer::SignalPlayer(int input, const Clock& clock)
    : SignalPlayer(nullptr, Attack::never, clock) {
    input_ = input;
}

void SignalPlayer::play(float* const* out, int first, int frames, Inputs inputs,
                        const Clock& clock) {
    const bool lacks_input = out != nullptr && input_ > std::ssize(inputs);
    if (lacks_input && starved_block_ < 0) starved_block_ = clock.block;
    if (!is_playing_ || (length_ && position_ >= *length_) || lacks_input) {
        for (std::size_t c = 0; out != nullptr && c < channels_.size(); ++c) {
            std::fill_n(out[c] + first, frames, 0.0F);
        }
        return;
    }
    if (!signal_) {
        if (out != nullptr) std::copy_n(inputs[input_ - 1] + first, frames, out[0] + first);
        return;
    }
    if (out == nullptr) {
        signal_->skip(frames);
    } else {
        for (std::size_t c = 0; first > 0 && c < channels_.size(); ++c)
            cursors_[c] = out[c] + first;
        if (!signal_->read(first > 0 ? cursors_.data() : out, frames)) starved_block_ = clock.block;
    }
    if (position_ == 0) began_block_ = clock.block;
    position_ += frames;
    if (length_ && position_ >= *length_) {
        ended_block_ = clock.block;
        silent_from_ = clock.first_frame() + first + frames - (position_ - *length_);
    }
}

void SignalPlayer::fade(float* const* out, int first, int frames) {
    for (int i = first; i < first + frames; ++i) {
        float gain =
            risen_frames_ < rise_frames_ ? raised_cosine(risen_frames_++, rise_frames_) : 1;
        if (fall_left_ > 0) gain *= raised_cosine(fall_left_--, fall_frames_);
        for (std::size_t c = 0; out != nullptr && c < channels_.size(); ++c) out[c][i] *= gain;
    }
}

void SignalPlayer::fill(float* const* out, int until, Inputs inputs, const Clock& clock) {
    for (int first = filled(clock); first < until; first = filled_) {
        const bool falls = fall_left_ > 0;
        const int frames = falls ? std::min(until - first, fall_left_) : until - first;
        filled_ = first + frames;
        filled_block_ = clock.block;
        play(out, first, frames, inputs, clock);
        if (is_playing_ && (falls || risen_frames_ < rise_frames_)) fade(out, first, frames);
        if (falls && fall_left_ == 0) come_to_rest(filled_, clock);
    }
}

void SignalPlayer::come_to_rest(int offset, const Clock& clock) {
    const bool has_sounded =
        !has_beginning() || (position_ > 0 && (!length_ || position_ < *length_));
    if (is_playing_ && has_sounded) silent_from_ = clock.first_frame() + offset;
    fall_left_ = risen_frames_ = 0;
    rise_frames_ = next_rise_frames_;
    if (std::exchange(will_pause_, false)) is_playing_ = false;
    if (!std::exchange(will_rewind_, false) || is_as_input) return;
    position_ = 0;
    if (signal_) signal_->rewind();
}

bool SignalPlayer::would_start(SignalAction action, int fade_frames, int offset,
                               const Clock& clock) const {
    const bool is_about_to_begin = has_beginning() && position_ == 0 && filled(clock) == offset;
    if (action == SignalAction::play) return !is_playing_ || is_about_to_begin;
    return action == SignalAction::rewind && is_playing_ &&
           (fade_frames == 0 || !is_playing() || is_about_to_begin);
}

void SignalPlayer::operate(SignalAction action, int fade_frames, int offset, Inputs inputs,
                           const Clock& clock) {
    fill(channels_.data(), offset, inputs, clock);
    const bool sounds = is_playing() && (!has_beginning() || position_ > 0);
    if (action == SignalAction::play) {
        if (fade_frames > 0) next_rise_frames_ = fade_frames;
        if (!is_playing_ || (!sounds && fade_frames > 0)) {
            rise_frames_ = fade_frames;
            risen_frames_ = 0;
        }
        is_playing_ = true;
        will_pause_ = false;
        return;
    }
    (action == SignalAction::pause ? will_pause_ : will_rewind_) = true;
    next_rise_frames_ = fade_frames;
    if (!sounds || fade_frames == 0) return come_to_rest(offset, clock);
    if (fall_left_ == 0) fall_left_ = fall_frames_ = fade_frames;
}

void SignalPlayer::finish_block(Inputs inputs, const Clock& clock) {
    fill(channels_.data(), clock.frames, inputs, clock);
}

void SignalPlayer::read_any(int channel, float* out, Inputs inputs, const Clock& clock) {
    const auto count = static_cast<int>(channels_.size());
    if (count == 1 && channel <= 1 && filled(clock) == 0)
        return fill(&out, clock.frames, inputs, clock);
    finish_block(inputs, clock);
    if (channel > count) {
        std::fill_n(out, clock.frames, 0.0F);
    } else if (channel > 0) {
        std::copy_n(channels_[channel - 1], clock.frames, out);
    } else {
        const float share = 1.0F / static_cast<float>(count);
        scale(channels_[0], {share, share}, clock.frames, out);
        for (int c = 1; c < count; ++c) add_scaled(channels_[c], {share, share}, clock.frames, out);
    }
}

}  // namespace pinna
