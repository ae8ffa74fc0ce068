#include "io/audio/decoder.hpp"

#include <mpg123.h>
#include <sndfile.h>

#include <algorithm>
#include <cstdio>
#include <mutex>

namespace pinna {
namespace {

/// Whether a whole page with the flag "end of stream" is near the end (RFC 3533, section 6).
bool has_last_ogg_page(const AudioBytes& bytes) {
    constexpr std::int64_t two_pages = 1 << 17;
    constexpr std::size_t header_size = 27;
    const std::int64_t length = std::min(bytes.size(), two_pages);
    const std::string tail = bytes.read(bytes.size() - length, length);
    for (auto at = tail.find("OggS"); at != std::string::npos; at = tail.find("OggS", at + 1)) {
        const std::size_t segments = little_endian(tail, at + header_size - 1, 1);
        std::size_t end = at + header_size + segments;
        for (std::size_t i = 0; i < segments; ++i)
            end += little_endian(tail, at + header_size + i, 1);
        if ((little_endian(tail, at + 5, 1) & 4) != 0 && end <= tail.size()) return true;
    }
    return false;
}

/// One library's place in the shared bytes. The functions are its callbacks.
struct ByteCursor {
    const AudioBytes* bytes;
    std::int64_t offset = 0;

    static ByteCursor& self(void* user) { return *static_cast<ByteCursor*>(user); }
    static sf_count_t length(void* user) { return self(user).bytes->size(); }
    static sf_count_t tell(void* user) { return self(user).offset; }
    static sf_count_t seek(sf_count_t step, int whence, void* user) {
        sf_count_t origin = whence == SEEK_CUR ? tell(user) : 0;
        if (whence == SEEK_END) origin = length(user);
        if (step < -origin || step > SF_COUNT_MAX / 2 - origin) return -1;
        return self(user).offset = origin + step;
    }
    static sf_count_t read(void* out, sf_count_t count, void* user) {
        const sf_count_t got = self(user).bytes->read(tell(user), static_cast<char*>(out), count);
        self(user).offset += got;
        return got;
    }
};

class SndfileDecoder final : public Decoder {
public:
    explicit SndfileDecoder(const AudioBytes& bytes) : cursor_{&bytes} {
        static SF_VIRTUAL_IO io{ByteCursor::length, ByteCursor::seek, ByteCursor::read, nullptr,
                                ByteCursor::tell};
        static std::mutex mutex;  // libsndfile keeps the cause of a failed opening in a global
        const std::lock_guard lock(mutex);
        SF_INFO info{};
        handle_.reset(sf_open_virtual(&io, SFM_READ, &info, &cursor_));
        if (!handle_) {
            is_unknown = sf_error(nullptr) == SF_ERR_UNRECOGNISED_FORMAT;
            failure = sf_strerror(nullptr);
            return;
        }
        const int container = info.format & SF_FORMAT_TYPEMASK;
        header.sample_rate = info.samplerate;
        header.channels = info.channels;
        if (info.frames != SF_COUNT_MAX) header.frames = std::max<std::int64_t>(info.frames, 0);
        header.is_compressed = container == SF_FORMAT_FLAC || container == SF_FORMAT_OGG ||
                               container == SF_FORMAT_MPEG;
        if (const AudioChunk* data = bytes.find("data"); container == SF_FORMAT_RF64) {
            header.is_cut_short = data != nullptr && data->offset + data->length > bytes.size();
        } else {
            // Some versions of libsndfile give a cut Ogg file the length of its last whole page.
            header.is_cut_short = log_tells_of_missing_data() ||
                                  (container == SF_FORMAT_OGG && !has_last_ogg_page(bytes));
        }
    }

    std::int64_t read(float* interleaved, std::int64_t frames) noexcept override {
        if (!handle_) return 0;
        frames = std::max<std::int64_t>(sf_readf_float(handle_.get(), interleaved, frames), 0);
        if (!cursor_.bytes->demixing().empty()) demix(interleaved, frames);
        return frames;
    }

    bool seek(std::int64_t frame) override {
        return sf_seek(handle_.get(), frame, SEEK_SET) == frame;
    }

private:
    /// libsndfile shortens a file whose header promises too much, and says so only in its log.
    bool log_tells_of_missing_data() const {
        std::string log(16384, '\0');
        log.resize(sf_command(handle_.get(), SFC_GET_LOG_INFO, log.data(), log.size()));
        for (const char* label : {"\ndata : ", " SSND : ", " Data Size   : ", "\nriff : "}) {
            const std::size_t start = log.find(label);
            if (start == std::string::npos) continue;
            const std::string line = log.substr(start, log.find('\n', start + 1) - start);
            // A WAV file that was written to a pipe cannot know its length, and says so thus.
            if (line.find("4294967295") != std::string::npos) continue;
            if (line.find("should be") != std::string::npos) return true;
        }
        return false;
    }

    void demix(float* frame, std::int64_t frames) const {
        const std::vector<float>& matrix = cursor_.bytes->demixing();
        const auto channels = static_cast<std::size_t>(header.channels);
        if (matrix.size() != channels * channels) return;
        std::array<float, 255> decoded{};
        for (; frames > 0; --frames, frame += channels) {
            std::copy_n(frame, channels, decoded.begin());
            std::fill_n(frame, channels, 0.0F);
            for (std::size_t in = 0; in < channels; ++in) {
                for (std::size_t out = 0; out < channels; ++out) {
                    frame[out] += matrix[in * channels + out] * decoded[in];
                }
            }
        }
    }

    ByteCursor cursor_;
    std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> handle_{nullptr, sf_close};
};

/// libsndfile uses the same library, but lets it print to the terminal, and stops at the length
/// that it guesses where a file states none.
class MpegDecoder final : public Decoder {
public:
    explicit MpegDecoder(const AudioBytes& bytes) : cursor_{&bytes} {
        mpg123_handle* const handle = handle_.get();
        mpg123_param(handle, MPG123_REMOVE_FLAGS, MPG123_AUTO_RESAMPLE, 0);
        mpg123_param(handle, MPG123_ADD_FLAGS,
                     MPG123_QUIET | MPG123_FORCE_FLOAT | MPG123_GAPLESS | MPG123_NO_FRANKENSTEIN,
                     0);
        mpg123_replace_reader_handle(
            handle,
            [](void* user, void* out, std::size_t count) -> mpg123_ssize_t {
                return ByteCursor::read(out, static_cast<sf_count_t>(count), user);
            },
            [](void* user, off_t step, int whence) -> off_t {
                return ByteCursor::seek(step, whence, user);
            },
            nullptr);
        long rate = 0;
        int channels = 0;
        int encoding = 0;
        if (mpg123_open_handle(handle, &cursor_) != MPG123_OK ||
            mpg123_getformat(handle, &rate, &channels, &encoding) != MPG123_OK ||
            encoding != MPG123_ENC_FLOAT_32) {
            failure = "no MPEG frame can be decoded";
            return;
        }
        header = {static_cast<int>(rate), channels, std::nullopt, true, false};
        const std::string first = bytes.read(0, 64);
        const std::size_t tag = std::min(first.find("Xing"), first.find("Info"));
        if (tag != std::string::npos && (big_endian(first, tag + 4, 4) & 1) != 0) {
            header.frames = std::max<std::int64_t>(mpg123_length(handle), 0);
        }
    }

    std::int64_t read(float* interleaved, std::int64_t frames) noexcept override {
        if (header.channels == 0) return 0;
        const std::size_t frame_bytes = header.channels * sizeof(float);
        std::size_t done = 0;
        mpg123_read(handle_.get(), interleaved, frames * frame_bytes, &done);
        return static_cast<std::int64_t>(done / frame_bytes);
    }

    bool seek(std::int64_t frame) override {
        return mpg123_seek(handle_.get(), frame, SEEK_SET) == frame;
    }

    /// Walks through the frames without decoding them.
    std::optional<double> first_damage_s() {
        if (header.channels == 0) return std::nullopt;
        mpg123_handle* const handle = handle_.get();
        std::int64_t end = -1;
        double time_s = 0;
        do {
            mpg123_frameinfo frame{};
            if (mpg123_info(handle, &frame) != MPG123_OK) break;
            const std::int64_t start = mpg123_framepos(handle);
            if (end >= 0 && start > end && !is_tag_at(end)) return time_s;
            end = start + frame.framesize;
            time_s = static_cast<double>(mpg123_tellframe(handle) + 1) * mpg123_tpf(handle);
        } while (mpg123_framebyframe_next(handle) == MPG123_OK);
        // Less than this may be padding, or the start of a frame that was cut.
        constexpr std::int64_t longest_frame = 2881;
        if (end < 0 || cursor_.bytes->size() - end <= longest_frame || is_tag_at(end)) return {};
        return time_s;
    }

private:
    bool is_tag_at(std::int64_t offset) const {
        const std::string bytes = cursor_.bytes->read(offset, 8);
        return std::ranges::any_of(std::array{"ID3", "TAG", "APETAGEX", "LYRICS"},
                                   [&](const char* mark) { return bytes.starts_with(mark); });
    }

    ByteCursor cursor_;
    std::unique_ptr<mpg123_handle, void (*)(mpg123_handle*)> handle_{mpg123_new(nullptr, nullptr),
                                                                     mpg123_delete};
};

}  // namespace

std::unique_ptr<Decoder> open_decoder(const AudioBytes& bytes) {
    if (bytes.is_mpeg()) return std::make_unique<MpegDecoder>(bytes);
    return std::make_unique<SndfileDecoder>(bytes);
}

std::optional<double> first_mpeg_damage_s(const AudioBytes& bytes) {
    return bytes.is_mpeg() ? MpegDecoder(bytes).first_damage_s() : std::nullopt;
}

}  // namespace pinna
