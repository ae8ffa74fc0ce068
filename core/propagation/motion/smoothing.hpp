#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "dsp/fade.hpp"
#include "dsp/interpolator.hpp"
#include "scene/keys.hpp"
#include "scene/motion.hpp"

namespace pinna {

/// The block that is being rendered, and the rates at which things may change in one.
struct Clock {
    Clock(int rate, int block_frames, double smoothing_ms,
          Interpolation kind = Interpolation::standard)
        : sample_rate(rate),
          frames(block_frames),
          history_frames(256 * ((rate + 47999) / 48000)),
          fade_frames(rate / 100),
          interpolation(kind),
          block_s(static_cast<double>(block_frames) / rate),
          smoothing_s(smoothing_ms / 1000),
          decay(smoothing_ms > 0 ? std::exp(-block_s / smoothing_s) : 0) {}

    std::int64_t first_frame() const { return block * frames; }
    double start_s() const { return static_cast<double>(block) * block_s; }
    double end_s() const { return static_cast<double>(block + 1) * block_s; }
    /// A scene starts in its stated values: nothing is smoothed or faded into the first block.
    bool is_first() const { return block == 0; }

    int sample_rate;
    int frames;
    int history_frames;
    int fade_frames;  ///< for sources and paths to come and go
    Interpolation interpolation;
    double block_s;
    double smoothing_s;
    double decay;  ///< what a block leaves of a step
    std::int64_t block = 0;
};

/// A number that glides exactly, and takes steps through the smoother.
class Scalar {
public:
    explicit Scalar(double value = 0, bool is_level = false)
        : glide_(value), is_level_(is_level), value_{linear(value), linear(value)} {}
    /// It is set and glides in decibels, and is read and smoothed as a gain.
    static Scalar level(double level_db) { return Scalar(level_db, true); }

    void set(double target, double over_s, const Clock& clock, bool at_once = false) {
        const double now_s = clock.start_s();
        glide_.move(glide_.at(now_s), target, now_s, over_s);
        const double scripted = linear(glide_.at(now_s));
        if (at_once || clock.is_first()) value_.end = scripted;
        offset_ = value_.end - scripted;
        is_settled_ = false;
    }

    /// Returns whether it may have changed.
    bool advance(const Clock& clock) {
        value_.start = value_.end;
        if (is_settled_) return false;
        const double scripted = linear(glide_.at(clock.end_s()));
        offset_ *= clock.decay;
        if (std::abs(offset_) < 1e-9 * (std::abs(scripted) + 1)) offset_ = 0;
        value_.end = scripted + offset_;
        is_settled_ = offset_ == 0 && clock.end_s() >= glide_.end_s();
        return true;
    }

    /// Where it would be at this block's start without smoothing.
    double unsmoothed(const Clock& clock) const { return linear(glide_.at(clock.start_s())); }
    /// Ends the smoothing of any step, and goes on with any glide.
    void catch_up(const Clock& clock) {
        if (std::exchange(offset_, 0) != 0) value_.end = unsmoothed(clock);
    }

    bool is_settled() const { return is_settled_ && value_.start == value_.end; }
    double start() const { return value_.start; }
    double end() const { return value_.end; }

private:
    double linear(double value) const { return is_level_ ? gain_of(value) : value; }

    Glide<double> glide_;
    bool is_level_;
    bool is_settled_ = true;
    double offset_ = 0;
    Ramp<double> value_;
};

/// A raised-cosine fade that can turn back at any point. So that it then has no corner, each turn
/// adds a whole fade to those that are under way. A fourth waits for the first to end.
class Fader {
public:
    void open_at_once(const Clock& /*clock*/) {
        left_ = {};
        is_opening_ = true;
    }
    void close_at_once() {
        left_ = {};
        is_opening_ = false;
    }
    bool is_open(const Clock& /*clock*/) const { return is_opening_ && left_[0] == 0; }
    bool is_closed() const { return !is_opening_ && left_[0] == 0; }
    float gain(const Clock& clock) const { return gain_after(0, clock); }
    /// Until it is next open, its curve is x - sin(2 pi x) / 2 pi. A raised cosine's curvature
    /// jumps at both ends, and an HRTF's treble lifts that to a faint tick. Not in the middle of a
    /// fade.
    void soften() { is_soft_ = true; }

    /// Multiplies a block by the fade, without moving on.
    void shape(float* samples, bool opening, const Clock& clock) const;
    void advance(bool opening, const Clock& clock) {
        if (opening && is_open(clock) && !is_soft_) return;
        turn(opening, clock);
        for (auto& left : left_) left = static_cast<std::int16_t>(std::max(0, left - clock.frames));
        is_soft_ = is_soft_ && !is_open(clock);
    }
    void apply(float* samples, bool opening, const Clock& clock) {
        if (opening && is_open(clock)) return;
        shape(samples, opening, clock);
        advance(opening, clock);
    }

private:
    float gain_at(int position, const Clock& clock) const;
    void turn(bool opening, const Clock& clock) {
        if (opening == is_opening_ || left_[2] > 0) return;
        is_opening_ = opening;
        left_ = {static_cast<std::int16_t>(clock.fade_frames), left_[0], left_[1]};
    }
    float gain_after(int frames, const Clock& clock) const {
        const auto rest = [&](int i) { return gain_at(std::max(0, left_[i] - frames), clock); };
        const float to_go = rest(0) - rest(1) + rest(2);
        return is_opening_ ? 1 - to_go : to_go;
    }

    std::array<std::int16_t, 3> left_{};  ///< the frames that each fade has to go, the latest first
    bool is_opening_ = false;
    bool is_soft_ = false;
};

}  // namespace pinna
