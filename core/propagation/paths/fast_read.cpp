#include "propagation/paths/fast_read.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace pinna {
namespace {

/// A low-pass at 0.45 of the output's rate: half of a sinc under a Kaiser window, finely tabulated.
/// Stretching it by the speed of the read is Smith and Gossett's band-limited resampling.
struct SincTable {
    static constexpr int half_width = 26;  // frames
    static constexpr int steps = 256;      // for each frame

    SincTable() noexcept {
        const auto bessel_i0 = [](double x) {
            double sum = 1;
            double term = 1;
            for (int k = 1; k < 24; ++k) sum += term *= x * x / (4 * k * k);
            return sum;
        };
        constexpr double beta = 8;
        const double peak = bessel_i0(beta);
        for (int i = 0; i < half_width * steps; ++i) {
            const double t = static_cast<double>(i) / steps;
            const double x = 0.9 * std::numbers::pi * t;
            const double window =
                bessel_i0(beta * std::sqrt(1 - t * t / (half_width * half_width)));
            values[i] = static_cast<float>(0.9 * (i == 0 ? 1 : std::sin(x) / x) * window / peak);
        }
    }

    std::array<float, half_width * steps + 2> values{};
};

const SincTable sinc_table;

/// The line at `position` from its block's start, through the low-pass made `stretch` times longer.
float read_low_passed(const LineView& line, double position, double stretch) {
    const double half_width = SincTable::half_width * stretch;
    const auto first = static_cast<int>(std::ceil(position - half_width));
    const auto last = static_cast<int>(std::floor(position + half_width));
    const double step = SincTable::steps / stretch;
    double place = (first - position) * step;
    int index = ((line.block_start + first) % line.capacity + line.capacity) % line.capacity;
    float sum = 0;
    for (int n = first; n <= last; ++n, place += step) {
        const auto entry = static_cast<int>(std::abs(place));
        const auto way = static_cast<float>(std::abs(place) - entry);
        const float* const tap = &sinc_table.values[entry];
        sum += line.ring[index] * (tap[0] + (tap[1] - tap[0]) * way);
        if (++index == line.capacity) index = 0;
    }
    return sum / static_cast<float>(stretch);
}

/// One frame through the ordinary interpolator.
float read_unfiltered(const LineView& line, int frame, double delay, Interpolation kind) {
    std::array<float, 16> out;
    read_delayed({present_in(line, delay) + frame, {delay, delay}, {1, 1}, out.data()}, 1, kind);
    return out[0];
}

}  // namespace

void read_fast(const LineView& line, Ramp<double> delay_frames, double last_speed, Ramp<float> gain,
               Interpolation kind, float* out) {
    const double speed = 1 - (delay_frames.end - delay_frames.start) / line.frames;
    // After a sudden start the filter cannot wait: what it let through would be out of tune.
    if (speed > 1.25 * last_speed) last_speed = speed;
    for (int i = 0; i < line.frames; ++i) {
        const double way = static_cast<double>(i) / line.frames;
        const double delay = std::lerp(delay_frames.start, delay_frames.end, way);
        // The filter reaches no further forward than the present.
        const double room = delay / SincTable::half_width;
        const double stretch = std::min(std::lerp(last_speed, speed, way), room);
        // It comes in gradually, so that a source may speed up and slow down without a click.
        const auto share =
            static_cast<float>(std::clamp((stretch - fast_read_speed) / 0.03, 0.0, 1.0));
        float sample = share > 0 ? share * read_low_passed(line, i - delay, stretch) : 0;
        if (share < 1) sample += (1 - share) * read_unfiltered(line, i, delay, kind);
        out[i] = sample * std::lerp(gain.start, gain.end, static_cast<float>(way));
    }
}

}  // namespace pinna
