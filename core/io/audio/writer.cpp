// libsndfile's RF64 writer stamps the time into a PEAK chunk and labels channels as loudspeakers
// by their number alone, so the header is written here. Its layout is that of EBU Tech 3306.
#include "io/audio/writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "io/audio/encoder.hpp"
#include "io/audio/reader.hpp"
#include "io/audio/roles.hpp"
#include "io/audio/stated_layout.hpp"
#include "pinna/error.hpp"
#include "platform/atomic_file.hpp"

namespace pinna {
namespace {

constexpr std::uint64_t max_chunk_bytes = 0xFFFFFFFF;
constexpr std::size_t flush_bytes = 1 << 18;

int bytes_per_sample(SampleFormat format) {
    if (format == SampleFormat::s16) return 2;
    return format == SampleFormat::s24 ? 3 : 4;
}

template <int Bytes>
void append_integers(std::string& out, std::span<const float> samples) {
    std::size_t at = out.size();
    out.resize(at + Bytes * samples.size());
    for (const float sample : samples) {
        const std::int32_t value = to_integer(sample, 8 * Bytes);
        for (int i = 0; i < Bytes; ++i) out[at++] = static_cast<char>(value >> (8 * i));
    }
}

void append_floats(std::string& out, std::span<const float> samples) {
    static_assert(std::endian::native == std::endian::little);
    out.append(reinterpret_cast<const char*>(samples.data()), samples.size_bytes());
}

std::string riff_chunk(std::string name, const std::string& content) {
    append_little_endian(name, content.size(), 4);
    return name + content;
}

/// With a mask, it is WAVE_FORMAT_EXTENSIBLE.
std::string format_chunk(int sample_rate, int channels, SampleFormat format,
                         std::optional<std::uint32_t> mask) {
    const int encoding = format == SampleFormat::f32 ? 3 : 1;
    const int bits = 8 * bytes_per_sample(format);
    const std::uint64_t frame_bytes = channels * bytes_per_sample(format);
    std::string out;
    append_little_endian(out, mask ? 0xFFFE : encoding, 2);
    append_little_endian(out, channels, 2);
    append_little_endian(out, sample_rate, 4);
    append_little_endian(out, std::min(sample_rate * frame_bytes, max_chunk_bytes), 4);
    append_little_endian(out, frame_bytes, 2);
    append_little_endian(out, bits, 2);
    if (mask || format == SampleFormat::f32) append_little_endian(out, mask ? 22 : 0, 2);
    if (mask) {
        append_little_endian(out, bits, 2);
        append_little_endian(out, *mask, 4);
        append_little_endian(out, 0x0010'0000'0000'0000 | encoding, 8);  // the sub-type's GUID
        append_little_endian(out, 0x719B'3800'AA00'0080, 8);
    }
    return riff_chunk("fmt ", out);
}

/// LIST is the one chunk for text that readers of WAV pass over without a complaint.
std::string comment_chunk(std::string comment, bool is_withdrawn) {
    if (comment.empty()) return "";
    const std::string unknown = std::string(layout_comment) + layout_text({});
    const std::size_t room = std::max(comment.size(), unknown.size()) / 2 * 2 + 2;
    if (is_withdrawn) comment = unknown;
    comment.resize(room, '\0');
    return riff_chunk("LIST", "INFO" + riff_chunk("ICMT", comment));
}

class WaveEncoder final : public Encoder {
public:
    WaveEncoder(const std::filesystem::path& file, int sample_rate, int channels,
                SampleFormat format, const std::optional<ChannelLayout>& layout)
        : file_(file),
          sample_rate_(sample_rate),
          channels_(channels),
          format_(format),
          layout_(layout),
          pending_(wave_header(sample_rate, channels, format, -1, layout)) {}

    void write(std::span<const float> samples) override {
        samples_ += static_cast<std::int64_t>(samples.size());
        while (!samples.empty()) {
            const auto piece = samples.first(std::min(samples.size(), flush_bytes));
            if (format_ == SampleFormat::f32) append_floats(pending_, piece);
            if (format_ == SampleFormat::s16) append_integers<2>(pending_, piece);
            if (format_ == SampleFormat::s24) append_integers<3>(pending_, piece);
            samples = samples.subspan(piece.size());
            if (pending_.size() >= flush_bytes) flush();
        }
    }

    void finish() override {
        if (samples_ * bytes_per_sample(format_) % 2 != 0) pending_ += '\0';
        flush();
        file_.rewrite_start(
            wave_header(sample_rate_, channels_, format_, samples_ / channels_, layout_));
        file_.commit();
    }

private:
    void flush() {
        file_.append(pending_);
        pending_.clear();
    }

    AtomicFile file_;
    int sample_rate_;
    int channels_;
    SampleFormat format_;
    std::optional<ChannelLayout> layout_;
    std::string pending_;
    std::int64_t samples_ = 0;
};

}  // namespace

std::string comment_for(const std::optional<ChannelLayout>& layout, int channels) {
    if (!layout || channels == 1) return "";
    const std::string text = layout_text(*layout);
    if (channels == 2 && (!layout->is_known() || text == "30, -30")) return "";
    return std::string(layout_comment) + text;
}

std::string wave_header(int sample_rate, int channels, SampleFormat format, std::int64_t frames,
                        const std::optional<ChannelLayout>& layout, bool is_withdrawn) {
    std::optional<std::uint32_t> mask;
    if (layout && channels > 2) mask = is_withdrawn ? 0 : mask_of(layout->places);
    const std::string format_bytes = format_chunk(sample_rate, channels, format, mask);
    const std::string comment = comment_chunk(comment_for(layout, channels), is_withdrawn);

    const bool is_float = format == SampleFormat::f32;
    const bool known = frames >= 0;
    const std::uint64_t frame_bytes = channels * bytes_per_sample(format);
    const std::uint64_t data_bytes = known ? frames * frame_bytes : max_chunk_bytes;
    const std::uint64_t riff_bytes =
        (is_float ? 60 : 48) + format_bytes.size() + comment.size() + data_bytes + data_bytes % 2;
    const bool is_rf64 = known && riff_bytes >= max_chunk_bytes;

    std::string out;
    const auto chunk = [&](const char* name, std::uint64_t bytes) {
        out += name;
        append_little_endian(out, std::min(bytes, max_chunk_bytes), 4);
    };
    chunk(is_rf64 ? "RF64" : "RIFF", riff_bytes);
    out += "WAVE";
    chunk(is_rf64 ? "ds64" : "JUNK", 28);
    for (const std::uint64_t size : {riff_bytes, data_bytes, static_cast<std::uint64_t>(frames)}) {
        append_little_endian(out, is_rf64 ? size : 0, 8);
    }
    append_little_endian(out, 0, 4);  // no table of other large chunks
    out += format_bytes;
    if (is_float) {
        chunk("fact", 4);
        append_little_endian(out, is_rf64 || !known ? max_chunk_bytes : frames, 4);
    }
    out += comment;
    chunk("data", is_rf64 ? max_chunk_bytes : data_bytes);
    return out;
}

bool is_named_as_flac(const std::filesystem::path& file) {
    return std::ranges::equal(file.extension().string(), std::string_view(".flac"),
                              [](char a, char b) { return (a | 0x20) == b; });
}

AudioWriter::AudioWriter(const std::filesystem::path& file, int sample_rate, int channels,
                         SampleFormat format, const std::optional<ChannelLayout>& layout) {
    if (channels < 1 || channels > max_audio_channels) {
        throw Error(fmt::format("{}: an audio file holds 1 to {} channels, not {}", file.string(),
                                max_audio_channels, channels));
    }
    if (sample_rate < 1) {
        throw Error(fmt::format("{}: {} Hz is not a sample rate", file.string(), sample_rate));
    }
    if (is_named_as_flac(file)) {
        const int bits = format == SampleFormat::s16 ? 16 : 24;
        encoder_ = open_flac_encoder(file, sample_rate, channels, bits, layout);
    } else {
        encoder_ = std::make_unique<WaveEncoder>(file, sample_rate, channels, format, layout);
    }
}

AudioWriter::~AudioWriter() = default;

void AudioWriter::write(std::span<const float> interleaved) { encoder_->write(interleaved); }

void AudioWriter::finish() { encoder_->finish(); }

}  // namespace pinna
