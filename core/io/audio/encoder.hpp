#pragma once

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <memory>
#include <span>

#include "io/audio/channel_layout.hpp"

namespace pinna {

/// Writes one kind of audio file, for an AudioWriter.
class Encoder {
public:
    Encoder() = default;
    Encoder(const Encoder&) = delete;
    Encoder& operator=(const Encoder&) = delete;
    virtual ~Encoder() = default;

    virtual void write(std::span<const float> interleaved) = 0;
    virtual void finish() = 0;
};

/// Rounds and clips.
inline std::int32_t to_integer(float sample, int bits) {
    const auto full_scale = static_cast<float>(1 << (bits - 1));
    const float scaled = std::isnan(sample) ? 0 : sample * full_scale;
    return static_cast<std::int32_t>(std::lrint(std::clamp(scaled, -full_scale, full_scale - 1)));
}

/// The comment that states `layout`. Empty where a file with none is read rightly anyway.
std::string comment_for(const std::optional<ChannelLayout>& layout, int channels);

std::unique_ptr<Encoder> open_flac_encoder(const std::filesystem::path& file, int sample_rate,
                                           int channels, int bits,
                                           const std::optional<ChannelLayout>& layout);

}  // namespace pinna
