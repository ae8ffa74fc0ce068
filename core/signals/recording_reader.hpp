#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "dsp/resampler.hpp"
#include "io/audio/reader.hpp"
#include "signals/problem_log.hpp"

namespace pinna {

/// Recorded sound at its own rate: either an open file or a sound in memory.
struct Recording {
    std::string name;
    int sample_rate = 0;
    int channels = 0;
    std::int64_t frames = 0;
    std::unique_ptr<const AudioReader> file;
    std::shared_ptr<const Sound> sound;

    /// So that each is reported once, however often the recording is played.
    mutable std::atomic<bool> has_bad_samples{false}, has_failed{false};

    /// To the nearest frame, but never none of something.
    std::int64_t frames_at(int other_rate) const;
};

/// A recording from its start, at another rate, with no delay. It has no end: after the last frame
/// comes silence, or with `loop` the first frame again. A loop is joined before it is resampled,
/// so it has no seam and keeps its period even where that is no whole number of frames.
class RecordingReader {
public:
    RecordingReader(const Recording& recording, bool loop, int sample_rate, ProblemLog& problems);
    RecordingReader(const RecordingReader&) = delete;
    RecordingReader& operator=(const RecordingReader&) = delete;

    /// Samples that are not sane, or that can no longer be read, are reported and left silent.
    void read(float* interleaved, std::int64_t frames);

private:
    void read_original(float* interleaved, std::int64_t frames);
    void read_file(float* interleaved, std::int64_t frames);

    const Recording* recording_;
    bool loop_;
    ProblemLog* problems_;
    std::unique_ptr<AudioReader> reader_;
    std::int64_t position_ = 0;  // in the recording
    std::optional<Resampler> resampler_;
};

}  // namespace pinna
