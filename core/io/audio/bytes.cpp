#include "io/audio/bytes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/audio/reader.hpp"
#include "io/text.hpp"
#include "pinna/error.hpp"

namespace pinna {
namespace {

/// Whether `bytes` begin a chunk that fits in `room`, or a tag that a player has appended.
bool begins_metadata(std::string_view bytes, std::uint64_t room) {
    if (bytes.starts_with("ID3") || bytes.starts_with("TAG") || bytes.starts_with("APET")) {
        return true;
    }
    return bytes.size() >= 8 && little_endian(bytes, 4, 4) <= room &&
           std::ranges::all_of(bytes.substr(0, 4), [](char c) { return c >= ' ' && c <= '~'; });
}

/// How a container lays out its chunks, in bytes.
struct ChunkForm {
    std::string_view mark;
    int first, name, length;
    bool is_big_endian;
    int alignment;
};

constexpr auto chunk_forms = std::to_array<ChunkForm>({{"RIFF", 12, 4, 4, false, 2},
                                                       {"RF64", 12, 4, 4, false, 2},
                                                       {"riff", 40, 16, 8, false, 8},
                                                       {"FORM", 12, 4, 4, true, 2},
                                                       {"caff", 8, 4, 8, true, 1},
                                                       {"fLaC", 4, 1, 3, true, 1}});

/// RFC 3533, section 6.
std::uint32_t ogg_checksum(std::string_view page) {
    std::uint32_t sum = 0;
    for (const char byte : page) {
        sum ^= static_cast<std::uint32_t>(static_cast<unsigned char>(byte)) << 24;
        for (int bit = 0; bit < 8; ++bit) sum = sum << 1 ^ (sum >> 31 != 0 ? 0x04C11DB7 : 0);
    }
    return sum;
}

std::string four_bytes(std::int64_t value) {
    std::string bytes;
    append_little_endian(bytes, std::min<std::int64_t>(value, 0xFFFFFFFF), 4);
    return bytes;
}

}  // namespace

std::uint64_t little_endian(std::string_view bytes, std::size_t at, int count) {
    std::uint64_t value = 0;
    for (int i = 0; i < count && at + i < bytes.size(); ++i) {
        value |= std::uint64_t{static_cast<unsigned char>(bytes[at + i])} << (8 * i);
    }
    return value;
}

std::uint64_t big_endian(std::string_view bytes, std::size_t at, int count) {
    std::uint64_t value = 0;
    for (int i = 0; i < count; ++i) value = value << 8 | little_endian(bytes, at + i, 1);
    return value;
}

void append_little_endian(std::string& out, std::uint64_t value, int bytes) {
    for (int i = 0; i < bytes; ++i) out += static_cast<char>(value >> (8 * i));
}

std::string file_identity(const std::filesystem::path& file) {
    require_readable(file);
    const auto [device, inode, size, written_s, written_ns, changed_s, changed_ns] = stamp_of(file);
    return fmt::format("{}:{}:{}:{}.{}", static_cast<std::uint64_t>(device),
                       static_cast<std::uint64_t>(inode), size, changed_s, changed_ns);
}

AudioBytes::AudioBytes(const std::filesystem::path& file) {
    require_readable(file);
    file_ = FileHandle(file, FileHandle::Mode::read, file.string());
    size_ = file_.size();
    skip_tags();
    if (read(0, 4) == "BW64") patches_.emplace_back(0, read(12, 4) == "ds64" ? "RF64" : "RIFF");
    list_chunks();
    repair_wave_header();
    read_opus_header(file.string());
}

std::int64_t AudioBytes::read(std::int64_t offset, char* out, std::int64_t count) const noexcept {
    const std::int64_t done = file_.read(start_ + offset, out, count);
    for (const auto& [at, bytes] : patches_) {
        const std::int64_t end = std::min<std::int64_t>(at + std::ssize(bytes), offset + done);
        for (std::int64_t i = std::max(at, offset); i < end; ++i) out[i - offset] = bytes[i - at];
    }
    return done;
}

std::string AudioBytes::read(std::int64_t offset, std::int64_t count) const {
    std::string bytes(std::max<std::int64_t>(std::min(count, size_ - offset), 0), '\0');
    bytes.resize(read(offset, bytes.data(), std::ssize(bytes)));
    return bytes;
}

const AudioChunk* AudioBytes::find(std::string_view name) const {
    const auto found = std::ranges::find(chunks_, name, &AudioChunk::name);
    return found == chunks_.end() ? nullptr : &*found;
}

std::string AudioBytes::content(std::string_view name) const {
    const AudioChunk* chunk = find(name);
    if (chunk == nullptr) return "";
    return read(chunk->offset, std::min<std::int64_t>(chunk->length, 1 << 20));
}

void AudioBytes::skip_tags() {
    std::int64_t at = 0;
    for (int tags = 0; tags < 8; ++tags) {
        const std::string tag = read(at, 10);
        if (tag.size() < 10 || !tag.starts_with("ID3")) break;
        std::int64_t length = 0;
        for (const char digit : tag.substr(6)) length = length << 7 | (digit & 0x7F);
        const bool has_footer = (tag[5] & 0x10) != 0;
        at += length + (has_footer ? 20 : 10);
    }
    const std::string next = read(at, 16384);
    const std::size_t first = next.find_first_not_of('\0');
    if (first == std::string::npos) return;
    const bool has_sync = next[first] == '\xFF' && (next[first + 1] & 0xE0) == 0xE0;
    if (!has_sync && next.compare(first, 4, "fLaC") != 0) return;
    is_mpeg_ = has_sync && (next[first + 1] & 0x06) != 0;  // with no layer, it is AAC
    start_ = at + static_cast<std::int64_t>(first);
    size_ -= start_;
}

void AudioBytes::list_chunks() {
    const std::string mark = read(0, 4);
    const auto* form = std::ranges::find(chunk_forms, mark, &ChunkForm::mark);
    if (form == chunk_forms.end()) return;
    const int header_bytes = form->name + form->length;
    std::int64_t at = form->first;
    while (chunks_.size() < max_chunks && at + header_bytes <= size_) {
        const std::string header = read(at, header_bytes);
        std::uint64_t length =
            (form->is_big_endian ? big_endian : little_endian)(header, form->name, form->length);
        std::string name = header.substr(0, 4);
        if (mark == "riff") length -= header_bytes;
        if (mark == "fLaC") name = (header[0] & 0x7F) == 4 ? "tags" : "";
        if (mark == "RF64" && name == "data") length = little_endian(content("ds64"), 8, 8);
        // Whatever passes the end is the last, and by how much does not matter.
        const auto bytes = static_cast<std::int64_t>(std::min<std::uint64_t>(length, size_));
        chunks_.push_back({name, at + header_bytes, bytes});
        if (mark == "RF64" && name != "data" && bytes % 2 != 0) {
            // There libsndfile does not step over the byte that pads a chunk.
            patches_.emplace_back(at + 4, four_bytes(bytes + 1));
        }
        if (mark == "fLaC" && (header[0] & 0x80) != 0) break;
        at += header_bytes + (bytes + form->alignment - 1) / form->alignment * form->alignment;
    }
}

void AudioBytes::repair_wave_header() {
    const std::string riff = read(0, 12);
    const AudioChunk* data = find("data");
    if (!riff.starts_with("RIFF") || !riff.ends_with("WAVE") || data == nullptr) return;
    const std::int64_t end = data->offset + data->length + data->length % 2;
    // A little after real data may be padding, which must not be played.
    const std::int64_t rest = size_ - end;
    const auto stated_end = static_cast<std::int64_t>(little_endian(riff, 4, 4)) + 8;
    const bool is_stale = data->length == 0 || (rest >= 4096 && stated_end <= end);
    if (rest <= 0 || !is_stale || begins_metadata(read(end, 8), rest)) return;
    is_repaired_ = true;
    patches_.emplace_back(4, four_bytes(size_ - 8));
    patches_.emplace_back(data->offset - 4, four_bytes(size_ - data->offset));
    chunks_.resize(data - chunks_.data() + 1);
}

/// RFC 7845, section 5.1, and RFC 8486, section 3.2. The header has the first page to itself.
void AudioBytes::read_opus_header(const std::string& name) {
    if (read(0, 4) != "OggS") return;
    std::string page = read(0, 65307);
    const std::size_t head = 27 + little_endian(page, 26, 1);
    std::size_t end = head;
    for (std::size_t i = 27; i < head; ++i) end += little_endian(page, i, 1);
    if (end > page.size() || end < head + 19 || page.compare(head, 8, "OpusHead") != 0) return;
    page.resize(end);
    opus_family_ = static_cast<int>(little_endian(page, head + 18, 1));
    if (opus_family_ != 3) return;

    const std::size_t channels = little_endian(page, head + 9, 1);
    const std::size_t decoded =
        little_endian(page, head + 19, 1) + little_endian(page, head + 20, 1);
    const std::size_t table = head + 21;
    if (decoded != channels || end < table + 2 * channels * channels) {
        throw Error(name + ": its Opus demixing matrix is cut short, or is not square");
    }
    for (std::size_t i = 0; i < channels * channels; ++i) {
        const auto weight = static_cast<std::int16_t>(little_endian(page, table + 2 * i, 2));
        demixing_.push_back(static_cast<float>(weight) / 32768);
    }
    // A shorter page, of family 255 with the channels in order, ends where this one did.
    std::string packet = page.substr(head, 21);
    packet[18] = '\xFF';
    for (std::size_t i = 0; i < channels; ++i) packet += static_cast<char>(i);
    const std::string lacing =
        std::string(packet.size() / 255, '\xFF') + static_cast<char>(packet.size() % 255);
    page = page.substr(0, 26) + static_cast<char>(lacing.size()) + lacing + packet;
    start_ = static_cast<std::int64_t>(end) - std::ssize(page);
    size_ -= start_;
    page.replace(22, 4, four_bytes(0));
    page.replace(22, 4, four_bytes(ogg_checksum(page)));
    patches_.emplace_back(0, std::move(page));
}

}  // namespace pinna
