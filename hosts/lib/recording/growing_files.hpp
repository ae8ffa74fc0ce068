#pragma once

// Files that stay readable while they grow, wherever their writer is killed. Failures throw an
// Error that names the file.

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "io/audio/channel_layout.hpp"
#include "platform/file.hpp"

namespace pinna::hosts {

FileHandle open_to_write(const std::filesystem::path& file, FileHandle::Mode mode);

/// A WAV file of floats. Frames count only once they are published.
class GrowingWave {
public:
    GrowingWave(const std::filesystem::path& file, int sample_rate, int channels,
                std::optional<ChannelLayout> layout = {});

    /// From the next `publish` on, the header says that the layout is unknown.
    void withdraw_layout() { is_layout_withdrawn_ = true; }

    /// Frames that are skipped are silent.
    void write(std::int64_t first_frame, std::span<const float> interleaved);
    void publish(std::int64_t frames);
    /// Publishes, and cuts off the rest.
    void finish(std::int64_t frames);

private:
    FileHandle file_;
    int sample_rate_;
    int channels_;
    std::optional<ChannelLayout> layout_;
    bool is_layout_withdrawn_ = false;
    std::int64_t header_bytes_ = 0;
};

/// A text with a body that grows and an end that changes. A write can be cut short by a kill, so
/// there are two copies: a hidden one is brought up to date, and then they change places.
class GrowingText {
public:
    explicit GrowingText(std::filesystem::path file);
    GrowingText(const GrowingText&) = delete;
    GrowingText& operator=(const GrowingText&) = delete;
    ~GrowingText();

    void append(std::string_view text) { unwritten_ += text; }
    void publish(std::string_view end, bool durably = false);

private:
    std::filesystem::path file_, spare_, parked_;
    std::int64_t spare_bytes_ = 0;  // of the body, in the hidden copy
    std::int64_t shown_bytes_ = 0;  // and in the other
    std::string unwritten_;         // what the hidden copy lacks
};

}  // namespace pinna::hosts
