#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>

#include "io/audio/channel_layout.hpp"
#include "pinna/sound.hpp"

namespace pinna {

class Encoder;

/// What precedes `frames` of samples in a WAV file, or in RF64 if they pass 4 GiB. Its length does
/// not depend on `frames`, so it can be rewritten in place. Negative `frames`: not known yet.
/// A `layout` is stated in a comment and, where one fits, in a channel mask. If it has turned out
/// to be wrong, `is_withdrawn` gives a header of the same length that calls it unknown.
std::string wave_header(int sample_rate, int channels, SampleFormat format, std::int64_t frames,
                        const std::optional<ChannelLayout>& layout = {}, bool is_withdrawn = false);

/// Whether an AudioWriter makes it FLAC.
bool is_named_as_flac(const std::filesystem::path& file);

/// Writes a WAV file, or RF64 once it passes 4 GiB; or FLAC, in which floats become 24 bits.
/// Nothing appears under the file's name before `finish`, and nothing is left behind without it.
/// The same samples give the same bytes. Integer formats round and clip. Failures throw an Error
/// that names the file.
class AudioWriter {
public:
    AudioWriter(const std::filesystem::path& file, int sample_rate, int channels,
                SampleFormat format, const std::optional<ChannelLayout>& layout = {});
    ~AudioWriter();

    /// Takes whole frames.
    void write(std::span<const float> interleaved);
    void finish();

private:
    std::unique_ptr<Encoder> encoder_;
};

}  // namespace pinna
