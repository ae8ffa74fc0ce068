#include "listening/playback/waveform.hpp"

#include <algorithm>
#include <cmath>

namespace pinna::listening {

std::vector<float> waveform_of(const Scene& scene, double length_s, const EngineOptions& options) {
    constexpr int count = 300;
    constexpr double longest_s = 120;
    if (length_s > longest_s) return {};
    EngineOptions own = options;
    own.endless = true;
    Engine engine(scene.with("rack", "null")
                      .with("renderer", R"("diotic")")
                      .with("channels", "null")
                      .with("environment", "null"),
                  own);
    std::vector<float> peaks;
    peaks.reserve(count);
    for (std::int64_t done = 0; std::ssize(peaks) < count;) {
        const auto end = std::llround(length_s * engine.sample_rate() *
                                      static_cast<double>(peaks.size() + 1) / count);
        float peak = 0;
        for (const float sample : engine.render(static_cast<int>(end - done)).samples) {
            peak = std::max(peak, std::abs(sample));
        }
        peaks.push_back(peak);
        done = end;
    }
    const float highest = std::ranges::max(peaks);
    if (highest == 0) return {};
    for (float& peak : peaks) peak /= highest;
    return peaks;
}

}  // namespace pinna::listening
