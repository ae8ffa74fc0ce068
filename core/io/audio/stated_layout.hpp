#pragma once

#include <filesystem>

#include "io/audio/bytes.hpp"
#include "io/audio/channel_layout.hpp"

namespace pinna {

/// A comment in Pinna's own files is this, and then layout_text().
inline constexpr std::string_view layout_comment = "Pinna channels: ";
inline constexpr std::string_view flac_mask_key = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK=";

/// By what the file states, or else by its format's custom.
ChannelLayout stated_layout(const AudioBytes& bytes, const std::filesystem::path& file,
                            int channels);

/// By Core Audio's AudioChannelLayout in a CAF or AIFF file. Nothing if it has none.
std::optional<ChannelLayout> apple_layout(const AudioBytes& bytes, int channels);

ChannelLayout field_layout(FieldFormat format, int channels, std::string basis);
ChannelLayout loudspeaker_layout(std::vector<ChannelPlace> places, std::string basis);

}  // namespace pinna
