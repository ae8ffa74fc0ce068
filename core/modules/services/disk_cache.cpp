#include "modules/services/disk_cache.hpp"

#include <fmt/ranges.h>
#include <pinna/services.h>

#include <algorithm>
#include <tuple>
#include <vector>

#include "pinna/error.hpp"
#include "platform/atomic_file.hpp"
#include "platform/process.hpp"

namespace pinna {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t max_cache_bytes = std::int64_t{256} << 20;
constexpr std::int64_t max_cache_entry_bytes = PINNA_CACHE_MAX_BYTES;
constexpr std::string_view cache_extension = ".prepared";

/// Taken as the library loads, since an upgrade may replace its file while it runs.
const FileStamp stamp_of_this_build = stamp_of(binary_path());

/// An entry's file, and the text that it starts with.
struct CachePlace {
    explicit CachePlace(std::string_view key)
        : heading(fmt::format("{}\n{}\n", fmt::join(stamp_of_this_build, " "), key)),
          folder(user_cache_folder() / "pinna"),
          file(folder / (fingerprint(heading) + std::string(cache_extension))) {
        // A fingerprint of 32 bits would be too easy to meet twice.
        if (!folder.is_absolute() || stamp_of_this_build == FileStamp{} ||
            sizeof(std::size_t) < 8) {
            throw Error("there is no cache");
        }
    }

    std::string heading;
    fs::path folder;
    fs::path file;
};

void remove_oldest_entries(const fs::path& folder, std::int64_t room_for) {
    std::vector<std::tuple<fs::file_time_type, std::int64_t, fs::path>> entries;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
        std::error_code gone;  // another process may be doing the same
        const auto bytes = static_cast<std::int64_t>(entry.file_size(gone));
        if (gone || entry.path().extension() != cache_extension) continue;
        entries.emplace_back(entry.last_write_time(gone), bytes, entry.path());
    }
    std::ranges::sort(entries, std::greater());
    for (const auto& [used, bytes, file] : entries) {
        room_for += bytes;
        if (room_for > max_cache_bytes) fs::remove(file);
    }
}

}  // namespace

std::string fingerprint(std::string_view bytes) {
    return fmt::format("{:016x}{:08x}", std::hash<std::string_view>()(bytes),
                       static_cast<std::uint32_t>(bytes.size()));
}

std::string fingerprint_of_file(const FileHandle& file, const fs::path& name) {
    std::string piece(1 << 16, '\0');
    std::string pieces;
    for (std::int64_t at = 0, size = file.size(); at < size;) {
        const std::int64_t count = file.read(at, piece.data(), std::ssize(piece));
        if (count <= 0) throw Error(name.string() + ": it cannot be read to its end");
        pieces += fingerprint({piece.data(), static_cast<std::size_t>(count)});
        at += count;
    }
    return fingerprint(pieces);
}

std::optional<std::string> read_cached(std::string_view key) noexcept {
    try {
        const CachePlace place(key);
        if (!fs::is_regular_file(place.file)) return {};
        const FileHandle handle(place.file, FileHandle::Mode::read, {});
        std::string start(place.heading.size() + fingerprint({}).size(), '\0');
        const std::int64_t size = handle.size() - std::ssize(start);
        if (size < 0 || size > max_cache_entry_bytes) return {};
        std::string bytes(size, '\0');
        handle.read(0, start.data(), std::ssize(start));
        handle.read(std::ssize(start), bytes.data(), size);
        if (start != place.heading + fingerprint(bytes)) return {};
        std::error_code read_only;
        fs::last_write_time(place.file, fs::file_time_type::clock::now(), read_only);
        return bytes;
    } catch (const std::exception&) {
        return {};
    }
}

void write_cached(std::string_view key, std::string_view bytes) noexcept {
    if (std::ssize(bytes) > max_cache_entry_bytes) return;
    try {
        const CachePlace place(key);
        fs::create_directories(place.folder);
        // Whatever is there is damaged, and a link or a pipe must not be written through.
        fs::remove(place.file);
        const std::string start = place.heading + fingerprint(bytes);
        remove_oldest_entries(place.folder, std::ssize(start) + std::ssize(bytes));
        AtomicFile file(place.file);
        file.append(start);
        file.append(bytes);
        file.commit();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): it is prepared again
    }
}

}  // namespace pinna
