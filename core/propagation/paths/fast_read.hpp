#pragma once

#include "propagation/delay_service.hpp"

namespace pinna {

/// A line that is read faster than this many samples for each frame needs `read_fast`. No smoothed
/// step gets there, and what folds back below it stays above 0.44 of the sample rate.
inline constexpr double fast_read_speed = 1.12;
/// A source and a listener that meet at the speed limit need 12.3.
inline constexpr int max_read_speed = 16;

/// As read_delayed, but it filters out what the Doppler shift would take past half the sample
/// rate. It is flat to 0.4 of the rate, and 80 dB down from 0.5. `last_speed` is that of the block
/// before, from which the filter moves on. The filter reaches 26 frames ahead, so it weakens
/// where the delay is shorter than 26 times the speed.
void read_fast(const LineView& line, Ramp<double> delay_frames, double last_speed, Ramp<float> gain,
               Interpolation kind, float* out);

}  // namespace pinna
