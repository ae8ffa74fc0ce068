#pragma once

#include <memory>
#include <span>
#include <vector>

#include "dsp/buffer.hpp"
#include "dsp/prefetch.hpp"
#include "propagation/motion/smoothing.hpp"
#include "scene/source_keys.hpp"
#include "signals/signal.hpp"

namespace pinna {

using Inputs = std::span<const float* const>;

/// A signal or a live input with its transport, read once a block for all the sources that play it.
/// It is made on a control thread, and used on the audio thread.
class SignalPlayer {
public:
    /// When a source that takes it up goes without its fade-in, which would swallow an attack.
    enum class Attack { never, at_beginning, always };

    SignalPlayer(std::unique_ptr<Signal> signal, Attack attack, const Clock& clock);
    /// `input` counts from 1.
    SignalPlayer(int input, const Clock& clock);

    /// Acts `offset` frames into this block. With a fade, a pause or a rewind waits for it.
    void operate(SignalAction action, int fade_frames, int offset, Inputs inputs,
                 const Clock& clock);
    /// Whether that would begin a sound there and then.
    bool would_start(SignalAction action, int fade_frames, int offset, const Clock& clock) const;
    /// Of its memory, what a block in the middle of a signal needs.
    void prefetch() const { pinna::prefetch(this, 160); }
    /// The frames after the last that was read at which a fading rewind will go back, or 0.
    int frames_until_rewind() const { return will_rewind_ ? fall_left_ : 0; }
    /// Reads what is left of this block. For a shared player, call it before the threads divide.
    void finish_block(Inputs inputs, const Clock& clock);
    /// Writes this block of one channel (from 1), or of the mean of all (0).
    void read(int channel, float* out, Inputs inputs, const Clock& clock) {
        if (channel > 1 || !plays_on(clock)) return read_any(channel, out, inputs, clock);
        position_ += filled_ = clock.frames;
        filled_block_ = clock.block;
        if (!signal_->read(&out, clock.frames)) starved_block_ = clock.block;
    }
    /// Lets this block go by unheard.
    void skip(const Clock& clock) { fill(nullptr, clock.frames, {}, clock); }

    const Signal* signal() const { return signal_.get(); }
    std::span<float* const> channels() const { return channels_; }
    bool is_playing() const {
        return is_playing_ && (!length_ || position_ < *length_ || will_rewind_);
    }
    bool has_attack_in(const Clock& clock) const {
        const bool begins = position_ == 0 || began_block_ == clock.block;
        return attack_ == Attack::always || (attack_ == Attack::at_beginning && begins);
    }
    /// The frame after its last sample, once it is not playing.
    std::int64_t silent_from() const { return silent_from_; }
    bool ended_in(const Clock& clock) const { return ended_block_ == clock.block; }
    /// From 1; 0 for a signal.
    int input() const { return input_; }
    /// Whether its file was not read in time, or its input was first found missing.
    bool starved_in(const Clock& clock) const { return starved_block_ == clock.block; }

    bool is_shared = false;
    bool is_as_input = false;          ///< it has no beginning to wait at or go back to
    std::int64_t operated_block = -1;  ///< the last block within which a transport was due

private:
    bool has_beginning() const { return signal_ && !is_as_input; }
    /// Whether this block lies in the middle of a signal of one channel, and has no fade.
    bool plays_on(const Clock& clock) const {
        return is_mono_signal_ && is_playing_ && filled_block_ != clock.block && fall_left_ == 0 &&
               risen_frames_ >= rise_frames_ && position_ > 0 &&
               (!length_ || position_ + clock.frames < *length_);
    }
    void read_any(int channel, float* out, Inputs inputs, const Clock& clock);
    /// Up to the frame `until` of this block. With a null `out`, nothing is written.
    void fill(float* const* out, int until, Inputs inputs, const Clock& clock);
    void play(float* const* out, int first, int frames, Inputs inputs, const Clock& clock);
    void fade(float* const* out, int first, int frames);
    void come_to_rest(int offset, const Clock& clock);
    int filled(const Clock& clock) const { return filled_block_ == clock.block ? filled_ : 0; }

    std::unique_ptr<Signal> signal_;
    Attack attack_;
    int input_ = 0;
    std::optional<std::int64_t> length_;
    std::int64_t position_ = 0;
    bool is_mono_signal_ = false;
    bool is_playing_ = true;
    // These two happen when the fade-out has ended.
    bool will_pause_ = false;
    bool will_rewind_ = false;
    // A fade that turned back would click. So a fade-out multiplies the fade-in, and runs to its
    // end.
    int rise_frames_ = 0;
    int risen_frames_ = 0;
    int fall_frames_ = 0;
    int fall_left_ = 0;
    int next_rise_frames_ = 0;  ///< for after the fade-out
    int filled_ = 0;
    std::int64_t filled_block_ = -1;
    std::int64_t silent_from_ = 0;
    std::int64_t began_block_ = -1;
    std::int64_t ended_block_ = -1;
    std::int64_t starved_block_ = -1;
    AlignedBuffer buffer_;
    std::vector<float*> channels_;
    std::vector<float*> cursors_;
};

}  // namespace pinna
