#include "io/audio/reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/audio/decoder.hpp"
#include "io/audio/stated_layout.hpp"
#include "pinna/error.hpp"

namespace pinna {
namespace {

/// What a file of sound is that Pinna has no decoder for, or "".
std::string_view unread_kind(const AudioBytes& bytes) {
    struct Kind {
        std::size_t offset;
        std::string_view mark, name;
    };
    constexpr auto kinds = std::to_array<Kind>({{4, "ftyp", "an MP4, M4A or QuickTime file"},
                                                {0, "\x1A\x45\xDF\xA3", "a Matroska or WebM file"},
                                                {0, "\x30\x26\xB2\x75", "a Windows Media file"},
                                                {0, "\xFF\xF1", "AAC audio"},
                                                {0, "\xFF\xF9", "AAC audio"},
                                                {0, "\x0B\x77", "Dolby Digital audio"},
                                                {4, "\xF8\x72\x6F", "Dolby TrueHD audio"},
                                                {0, "\x7F\xFE\x80\x01", "DTS audio"},
                                                {0, "wvpk", "WavPack audio"},
                                                {0, "MAC \x96", "Monkey's Audio"},
                                                {0, "TTA1", "True Audio"},
                                                {0, "DSD \x1C", "DSD audio"},
                                                {0, "FRM8", "DSD audio"},
                                                {0, "#!AMR", "AMR audio"},
                                                {8, "AVI LIST", "an AVI file"},
                                                {28, "\177FLAC", "FLAC inside Ogg"},
                                                {28, "Speex   ", "Speex audio"},
                                                {28, "\x80theora", "an Ogg video"}});
    const std::string start = bytes.read(0, 40);
    for (const Kind& kind : kinds) {
        if (start.size() > kind.offset && start.substr(kind.offset).starts_with(kind.mark)) {
            return kind.name;
        }
    }
    return "";
}

std::int64_t count_remaining_frames(Decoder& decoder) {
    constexpr int step = 64;  // a read that meets damage gives nothing
    std::vector<float> scratch(step * decoder.header.channels);
    std::int64_t frames = 0;
    for (std::int64_t got = step; got == step; frames += got) {
        got = decoder.read(scratch.data(), step);
    }
    return frames;
}

/// The header of a compressed file is believed only if its last frames can be decoded.
std::int64_t true_frames(const AudioBytes& bytes, Decoder& decoder) {
    const std::int64_t stated = decoder.header.frames.value_or(0);
    if (!decoder.header.is_compressed && decoder.header.frames) return stated;
    constexpr std::int64_t tail = 4096;
    if (stated > 64 * tail && decoder.seek(stated - tail) &&
        count_remaining_frames(decoder) == tail) {
        return stated;
    }
    return count_remaining_frames(*open_decoder(bytes));
}

[[noreturn]] void refuse_audio(const AudioBytes& bytes, const Decoder& decoder,
                               const std::string& name) {
    if (bytes.size() == 0) throw Error(name + ": the file is empty");
    if (const std::string_view kind = unread_kind(bytes); !kind.empty()) {
        throw Error(
            fmt::format("{}: it is {}, which Pinna does not read; convert it to WAV first, as "
                        "with: ffmpeg -i FILE -c:a pcm_f32le sound.wav",
                        name, kind));
    }
    if (decoder.is_unknown) {
        throw Error(name + ": this is not audio in a known format (WAV, AIFF, FLAC, Ogg, MP3...)");
    }
    throw Error(
        fmt::format("{}: its header is damaged or cut short, or its encoding is not supported "
                    "({}); if other programs play it, convert it to WAV",
                    name, decoder.failure));
}

/// Without the file's name. Mostly empty.
std::string oddity_of(const AudioBytes& bytes, const Decoder::Header& header, std::int64_t frames) {
    if (frames == 0) return "it holds no sound";
    const std::string rest = fmt::format("playing the {:.3f} s that are there",
                                         static_cast<double>(frames) / header.sample_rate);
    if (bytes.is_repaired()) return "its header was never finished; " + rest;
    if (const std::optional<double> damage_s = first_mpeg_damage_s(bytes)) {
        return fmt::format("it is damaged, first at {:.2f} s; {}", *damage_s, rest);
    }
    if (header.is_cut_short || frames < header.frames.value_or(0)) {
        return "it is cut short; " + rest;
    }
    if (bytes.find("chna") == nullptr &&
        bytes.content("axml").find("audioFormatExtended") != std::string::npos) {
        return "its ADM is not used, since it has no chna chunk to say which track is which";
    }
    return "";
}

AudioFileInfo examine(const AudioBytes& bytes, const std::filesystem::path& file) {
    const std::string name = file.string();
    const std::unique_ptr<Decoder> decoder = open_decoder(bytes);
    const Decoder::Header& header = decoder->header;
    if (header.channels == 0) refuse_audio(bytes, *decoder, name);
    if (header.sample_rate < min_audio_rate || header.sample_rate > max_audio_rate) {
        throw Error(fmt::format("{}: its rate of {} Hz is outside the limits of {} to {} Hz", name,
                                header.sample_rate, min_audio_rate, max_audio_rate));
    }
    AudioFileInfo info;
    info.sample_rate = header.sample_rate;
    info.channels = header.channels;
    info.layout = stated_layout(bytes, file, header.channels);
    info.has_adm = little_endian(bytes.content("chna"), 2, 2) > 0;
    info.frames = true_frames(bytes, *decoder);
    if (const std::string oddity = oddity_of(bytes, header, info.frames); !oddity.empty()) {
        info.warning = name + ": " + oddity;
    }
    return info;
}

struct OpenAudioFile {
    explicit OpenAudioFile(const std::filesystem::path& file)
        : bytes(file), info(examine(bytes, file)) {}

    AudioBytes bytes;
    AudioFileInfo info;
};

}  // namespace

class AudioReader::Parts {
public:
    explicit Parts(std::shared_ptr<const OpenAudioFile> opened)
        : file(std::move(opened)), decoder(open_decoder(file->bytes)) {}

    std::shared_ptr<const OpenAudioFile> file;
    std::unique_ptr<Decoder> decoder;
    std::int64_t position = 0;
};

AudioReader::AudioReader(const std::filesystem::path& file)
    : parts_(std::make_unique<Parts>(std::make_shared<OpenAudioFile>(file))) {}

AudioReader::AudioReader(const AudioReader& other)
    : parts_(std::make_unique<Parts>(other.parts_->file)) {}

AudioReader::~AudioReader() = default;

const AudioFileInfo& AudioReader::info() const { return parts_->file->info; }

std::int64_t AudioReader::read(float* interleaved, std::int64_t frames) noexcept {
    // The file may have been overwritten in place with one of another shape.
    if (parts_->decoder->header.channels != info().channels) return 0;
    frames = parts_->decoder->read(interleaved, std::min(frames, info().frames - parts_->position));
    parts_->position += frames;
    return frames;
}

bool is_audio_file(const std::filesystem::path& file) {
    try {
        const AudioBytes bytes(file);
        const std::string start = bytes.read(0, 4);
        // The byte-order mark of UTF-16 text is also the start of an MPEG frame.
        if (start.size() < 4 || start.starts_with("\xFF\xFE")) return false;
        if (bytes.is_mpeg() || !unread_kind(bytes).empty()) return true;
        for (const char* mark : {"RIFF", "RF64", "FORM", "caff", "fLaC", "OggS", "ID3"}) {
            if (start.starts_with(mark)) return true;
        }
        return open_decoder(bytes)->header.channels > 0;
    } catch (const Error&) {
        return false;
    }
}

AudioFileInfo describe_audio(const std::filesystem::path& file) { return OpenAudioFile(file).info; }

std::string read_audio_chunk(const std::filesystem::path& file, std::string_view name,
                             std::int64_t max_bytes) {
    const AudioBytes bytes(file);
    const AudioChunk* chunk = bytes.find(name);
    if (chunk == nullptr) return "";
    if (chunk->offset + chunk->length > bytes.size()) {
        throw Error(fmt::format("{}: its {} chunk is cut short", file.string(), name));
    }
    if (chunk->length > max_bytes) {
        throw Error(fmt::format("{}: its {} chunk has {} bytes, and the limit is {}", file.string(),
                                name, chunk->length, max_bytes));
    }
    return bytes.read(chunk->offset, chunk->length);
}

Sound read_audio(const std::filesystem::path& file, std::int64_t max_samples) {
    AudioReader reader(file);
    const AudioFileInfo& info = reader.info();
    if (info.frames > max_samples / info.channels) {
        throw Error(fmt::format("{}: it has {} frames of {} channels, and the limit is {} samples",
                                file.string(), info.frames, info.channels, max_samples));
    }
    Sound sound{info.sample_rate, info.channels, std::vector<float>(info.frames * info.channels)};
    if (reader.read(sound.samples.data(), info.frames) < info.frames) {
        throw Error(file.string() + ": it is damaged, and cannot be read to its end");
    }
    const auto bad = std::ranges::find_if_not(sound.samples, is_sane_sample);
    if (bad != sound.samples.end()) {
        throw Error(fmt::format("{}: frame {} holds {}, which is not a sample of sound",
                                file.string(), (bad - sound.samples.begin()) / info.channels,
                                *bad));
    }
    return sound;
}

}  // namespace pinna
