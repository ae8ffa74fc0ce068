#pragma once

#include <cmath>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "io/audio/channel_layout.hpp"
#include "pinna/sound.hpp"

namespace pinna {

inline constexpr int max_audio_channels = 1024;
inline constexpr int min_audio_rate = 100;
inline constexpr int max_audio_rate = 6'144'000;

/// False for NaN, infinity, and what is so large that a filter could make one of it.
inline bool is_sane_sample(float sample) { return std::abs(sample) <= 1e12F; }

struct AudioFileInfo {
    int sample_rate = 0;
    int channels = 0;
    std::int64_t frames = 0;  ///< that are really there, whatever the header says

    ChannelLayout layout;  ///< unknown for mono
    bool has_adm = false;  ///< it describes a scene, which then counts for more than `layout`

    /// What is odd about the file, as a sentence that names it; mostly empty.
    std::string warning;
};

/// Whether its content is that of an audio file, even a damaged one or one of a kind that is not
/// read.
bool is_audio_file(const std::filesystem::path& file);

/// Throws an Error that names the file.
AudioFileInfo describe_audio(const std::filesystem::path& file);

/// A whole audio file at its own rate, for files that are short by nature. Throws an Error that
/// names the file, also when it holds more than `max_samples`, or a sample that is not sane.
Sound read_audio(const std::filesystem::path& file, std::int64_t max_samples = 1 << 26);

/// The content of the first chunk of that name, or "" if there is none. Throws an Error that names
/// the file, also when the chunk is cut short or has more than `max_bytes`.
std::string read_audio_chunk(const std::filesystem::path& file, std::string_view name,
                             std::int64_t max_bytes);

/// Text that differs between files, and between versions of one. Throws Error if it is unreadable.
std::string file_identity(const std::filesystem::path& file);

/// Decodes an audio file from its start.
class AudioReader {
public:
    /// Throws an Error that names the file.
    explicit AudioReader(const std::filesystem::path& file);
    /// A second reader, at the start. They share one descriptor, so it reads the same file even if
    /// that has since been replaced. Each may be used on a thread of its own.
    AudioReader(const AudioReader& other);
    AudioReader& operator=(const AudioReader&) = delete;
    ~AudioReader();

    const AudioFileInfo& info() const;

    /// Returns how many frames it gave: fewer than asked at the end, or if the file has gone bad.
    /// The samples are as stored, sane or not.
    std::int64_t read(float* interleaved, std::int64_t frames) noexcept;

private:
    class Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace pinna
