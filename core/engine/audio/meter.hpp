#pragma once

#include "engine/operation_queue.hpp"
#include "pinna/controller.hpp"

namespace pinna {

/// A level in decibels, which for silence is -200.
inline double level_db(double amplitude) { return 20 * std::log10(std::max(amplitude, 1e-10)); }

/// Levels, clips and load: written by the audio side, and read by any other.
class Meter {
public:
    Meter(int channels, const Clock& clock)
        : levels_(channels), falling_(static_cast<float>(std::exp(-clock.block_s / falling_s))) {}

    /// Measures the frames from `first` up to `end` of a block, and tells of clips once a second.
    void measure(std::span<float* const> outputs, int first, int end, const Clock& clock,
                 OperationQueue& queue);
    void note_work(double seconds, const Clock& clock);

    void read(Status& status) const;
    /// That of the slowest block in this second of the scene and the one before.
    double worst_load() const { return worst_load_; }

private:
    static constexpr double falling_s = 0.2;

    std::vector<std::atomic<float>> levels_;
    float falling_;
    std::atomic<float> peak_{0};
    std::atomic<std::int64_t> clips_{0};
    std::atomic<double> load_{0};
    std::atomic<double> worst_load_{0};
    double worst_of_second_ = 0;
    std::int64_t timed_blocks_ = 0;
    std::int64_t quiet_until_ = 0;
};

}  // namespace pinna
