#pragma once

#include <atomic>
#include <future>

#include "studio/model/motion_preview.hpp"

namespace pinna::studio {

/// What each source sends out over the scene's time, for drawing. Files are read in the background.
class Waveforms {
public:
    Waveforms() = default;
    Waveforms(const Waveforms&) = delete;
    Waveforms& operator=(const Waveforms&) = delete;
    ~Waveforms() { is_closing_ = true; }

    /// The peak of the source's signal, times its gain, in each of `count` equal parts of a span.
    /// Noise is given by its RMS. It is 0 for a live input, and for a file that is not read yet.
    std::vector<float> peaks(const MotionPreview& preview, const std::string& source, double from_s,
                             double to_s, int count);
    /// Whether a file has been read since the last call, so that `peaks` should be asked again.
    bool has_news();

private:
    struct Overview {
        double bin_s = 1;
        double length_s = 0;
        std::vector<float> peaks;

        float peak(double from_s, double to_s, bool loops) const;
    };

    Overview read(const std::filesystem::path& file, int channel) const;
    /// Null until it has been read.
    const Overview* overview_of(const SignalKeys& signal);

    std::map<std::string, Overview> overviews_;
    std::string being_read_;
    std::atomic<bool> is_closing_ = false;
    std::future<Overview> reading_;  // last, since its destructor waits for the work
};

}  // namespace pinna::studio
