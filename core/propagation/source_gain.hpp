#pragma once

#include <array>

#include "propagation/delay_line.hpp"
#include "propagation/source_input.hpp"

namespace pinna {

/// Smooths the steps of a source's gain, which includes its parents'. For the audio thread.
///
/// The gain is applied to what leaves the delay line. But when a sound starts at a new gain, an
/// earlier one in the line must keep its own. The gain at the output is then held, and what enters
/// is scaled instead, until all that the line holds has entered at one gain.
class SourceGain {
public:
    /// Ends the smoothing of any step.
    void jump_to(double gain) { smoothed_.end = gain; }
    /// The same, for a source of which nothing can still be heard.
    void restart_at(double gain);
    /// The same from the frame `offset` of this block, while what came before keeps its gain.
    void split_at(int offset, double gain, DelayLine& line, SourceInput& input, const Clock& clock);
    /// Leaves a step that has not been smoothed yet for a sound that will start at this frame.
    void keep_until(std::int64_t frame, double gain) {
        if (std::abs(gain - smoothed_.end) > 1e-6 * gain) kept_until_ = frame;
    }
    /// That frame, or -1. It holds until `restart_at` or `split_at`.
    std::int64_t kept_until() const { return kept_until_; }
    bool was_split_in(const Clock& clock) const { return split_block_ == clock.block; }

    /// Whether `advance` and `scale_input` would change nothing, if the target stayed at `gain`.
    bool rests_at(double gain) const {
        return smoothed_.start == gain && smoothed_.end == gain && held_ == 0 && kept_until_ < 0;
    }

    /// Follows `target` through this block, and returns the gain for the line's output.
    Ramp<float> advance(Ramp<double> target, DelayLine& line, const Clock& clock);
    /// Scales this block on its way into the line.
    void scale_input(float* samples, const Clock& clock);
    /// What is due to scale the input, for a signal that is replaced now.
    InputGain input_gain() const;

private:
    /// The part of this block before a sound's start.
    struct Piece {
        int end = 0;
        double gain = 0;
    };

    Ramp<double> smoothed_{1, 1};
    double held_ = 0;  ///< at the output; 0 when it is not held
    std::int64_t steady_from_ = 0;
    std::int64_t kept_until_ = -1;
    std::int64_t split_block_ = -1;
    std::size_t piece_count_ = 0;
    std::array<Piece, 4> pieces_;
};

}  // namespace pinna
