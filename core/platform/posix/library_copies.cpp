#include "platform/posix/library_copies.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <functional>

#include "platform/posix/system_call.hpp"

namespace pinna {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_copies = 100;
constexpr std::uintmax_t most_bytes_of_copies = std::uintmax_t{256} << 20;

/// Empty unless it is a folder that only this user can write to, and whose files may be run.
fs::path folder_of_copies() {
    fs::path folder =
        fs::absolute(fs::temp_directory_path()) / fmt::format("pinna-modules-{}", geteuid());
    mkdir(folder.c_str(), 0700);
    struct stat status{};
    struct statvfs disk{};
    const bool is_fit = lstat(folder.c_str(), &status) == 0 && S_ISDIR(status.st_mode) &&
                        status.st_uid == geteuid() && (status.st_mode & 022) == 0 &&
                        statvfs(folder.c_str(), &disk) == 0 && (disk.f_flag & ST_NOEXEC) == 0;
    return is_fit ? folder : fs::path();
}

/// Open and marked as in use, if it holds `bytes`.
FileHandle open_copy(const fs::path& copy, std::string_view bytes) {
    FileHandle opened(open(copy.c_str(), O_RDONLY | O_CLOEXEC));
    if (!opened.is_open() || flock(opened.number(), LOCK_SH | LOCK_NB) != 0) return {};
    std::string held(bytes.size() + 1, '\0');
    held.resize(opened.read(0, held.data(), std::ssize(held)));
    if (held != bytes) return {};
    return opened;
}

void write_copy(const fs::path& copy, std::string_view bytes) {
    fs::create_directory(copy.parent_path());
    std::string draft = copy.parent_path() / ".XXXXXX";
    const FileHandle file(mkostemp(draft.data(), O_CLOEXEC));
    try {
        file.write(0, bytes);
        // Another process may be first, and must keep the file that it has loaded.
        if (link(draft.c_str(), copy.c_str()) != 0 && !open_copy(copy, bytes).is_open()) {
            fs::rename(draft, copy);
        }
    } catch (const std::exception&) {
        unlink(draft.c_str());
        throw;
    }
    unlink(draft.c_str());
}

/// Removes the copies that were used longest ago, but none that is in use.
void remove_old_copies(const fs::path& folder) {
    std::error_code ignored;
    std::vector<std::pair<fs::file_time_type, fs::path>> builds;
    for (const auto& entry : fs::directory_iterator(folder, ignored)) {
        builds.emplace_back(entry.last_write_time(ignored), entry.path());
    }
    std::ranges::sort(builds, std::greater());
    std::uintmax_t bytes = 0;
    for (std::size_t index = 0; index < builds.size(); ++index) {
        for (const auto& entry : fs::directory_iterator(builds[index].second, ignored)) {
            const FileHandle copy(open(entry.path().c_str(), O_RDONLY | O_CLOEXEC));
            bytes += copy.size();
            if ((index >= most_copies || bytes > most_bytes_of_copies) && copy.try_lock()) {
                fs::remove(entry.path(), ignored);
                fs::remove(builds[index].second, ignored);
            }
        }
        if (index >= most_copies) fs::remove(builds[index].second, ignored);
    }
}

}  // namespace

FileHandle lasting_copy(const fs::path& file, std::string_view bytes) {
    try {
        const fs::path folder = folder_of_copies();
        if (folder.empty()) return {};
        // The loader takes one file for one library, so no two builds or places may share a copy.
        std::size_t key = std::hash<std::string_view>()(bytes) ^ fs::hash_value(file);
        for (const std::int64_t part : stamp_of(file)) key = key * 1'000'003 + part;
        const fs::path copy = folder / fmt::format("{:016x}", key) / file.filename();
        FileHandle opened = open_copy(copy, bytes);
        if (opened.is_open()) {
            utimensat(AT_FDCWD, copy.parent_path().c_str(), nullptr, 0);
            return opened;
        }
        write_copy(copy, bytes);
        opened = open_copy(copy, bytes);
        remove_old_copies(folder);
        return opened;
    } catch (const std::exception&) {
        return {};
    }
}

}  // namespace pinna
