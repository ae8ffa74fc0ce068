#include "platform/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "platform/file_identity.hpp"
#include "platform/posix/system_call.hpp"
#include "platform/system.hpp"

namespace pinna {
namespace {

/// Each streamed file holds a descriptor, and the usual soft limit of 1,024 is easily met.
void leave_descriptors_above(int descriptor) {
    rlimit limit{};
    const rlim_t wanted = static_cast<rlim_t>(descriptor) + 64;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur >= wanted) return;
    limit.rlim_cur = std::min(2 * wanted, limit.rlim_max);
    setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace

FileHandle::FileHandle(const std::filesystem::path& file, Mode mode, std::string context)
    : context_(std::move(context)) {
    constexpr std::array flags{O_RDONLY, O_WRONLY | O_CREAT, O_WRONLY | O_CREAT | O_EXCL, O_RDWR};
    number_ = open(file.c_str(), flags[static_cast<std::size_t>(mode)] | O_CLOEXEC, 0666);
    if (!is_open() && (mode != Mode::update_if_present || errno != ENOENT)) {
        fail_with_errno(context_);
    }
    if (mode == Mode::read) leave_descriptors_above(number_);
}

FileHandle::~FileHandle() {
    if (is_open()) close(number_);
}

std::int64_t FileHandle::size() const {
    return std::max<std::int64_t>(lseek(number_, 0, SEEK_END), 0);
}

std::int64_t FileHandle::read(std::int64_t offset, void* out, std::int64_t count) const noexcept {
    std::int64_t done = 0;
    while (done < count) {
        char* const next = static_cast<char*>(out) + done;
        const auto got =
            uninterrupted([&] { return pread(number_, next, count - done, offset + done); });
        if (got <= 0) break;
        done += got;
    }
    return done;
}

void FileHandle::write(std::int64_t offset, std::string_view bytes) const {
    while (!bytes.empty()) {
        const auto written =
            uninterrupted([&] { return pwrite(number_, bytes.data(), bytes.size(), offset); });
        if (written < 0) fail_with_errno(context_);
        bytes.remove_prefix(static_cast<std::size_t>(written));
        offset += written;
    }
}

void FileHandle::resize(std::int64_t bytes) const {
    if (ftruncate(number_, bytes) != 0) fail_with_errno(context_);
}

bool FileHandle::sync() const {
    if (fsync(number_) == 0) return true;
    if (errno != EINVAL) fail_with_errno(context_);
    return false;
}

bool FileHandle::try_lock() const {
    return flock(number_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

FileHandle memory_file(const std::string& label, std::string_view content) {
    const int number = memfd_create(label.substr(0, 200).c_str(), MFD_CLOEXEC);
    if (number < 0) fail_with_errno("no memory could be set aside for " + label);
    FileHandle file(number, label + " could not be copied");
    file.write(0, content);
    return file;
}

MappedFile::MappedFile(const FileHandle& file, std::size_t bytes) {
    void* memory = ftruncate(file.number(), static_cast<off_t>(bytes)) != 0
                       ? MAP_FAILED
                       : mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE,
                              file.number(), 0);
    if (memory == MAP_FAILED) fail_with_errno("no memory could be shared with its process");
    bytes_ = {static_cast<std::byte*>(memory), bytes};
}

MappedFile::~MappedFile() { munmap(bytes_.data(), bytes_.size()); }

NamedLock::NamedLock(const std::string& name, std::chrono::milliseconds timeout)
    : file_(open(fmt::format("/dev/shm/{}-{}.lock", name, getuid()).c_str(),
                 O_RDONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0600)) {
    constexpr std::chrono::milliseconds pause(10);
    for (; timeout.count() > 0 && !file_.try_lock(); timeout -= pause) {
        std::this_thread::sleep_for(pause);
    }
}

// Closing is not enough: a child that was forked meanwhile shares the descriptor.
NamedLock::~NamedLock() { flock(file_.number(), LOCK_UN); }

void sync_folder(const std::filesystem::path& folder) {
    const FileHandle opened(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (opened.is_open()) fsync(opened.number());
}

std::error_code rename_file(const std::filesystem::path& from, const std::filesystem::path& to) {
    std::error_code problem;
    std::filesystem::rename(from, to, problem);
    return problem;
}

bool is_same_file(const std::filesystem::path& a, const std::filesystem::path& b) {
    std::error_code ignored;
    return equivalent(a, b, ignored);
}

std::filesystem::path comparable_path(const std::filesystem::path& file) {
    return file.lexically_normal();
}

std::filesystem::path user_data_folder() {
    const auto folder_in = [](const char* variable) {
        const char* const value = std::getenv(variable);
        return std::filesystem::path(value == nullptr ? "" : value);
    };
    if (auto data = folder_in("XDG_DATA_HOME"); data.is_absolute()) return data;
    const auto home = folder_in("HOME");
    return home.empty() ? home : home / ".local/share";
}

void keep_from_children(std::intptr_t native_handle) {
    fcntl(static_cast<int>(native_handle), F_SETFD, FD_CLOEXEC);
}

FileStamp stamp_of(const std::filesystem::path& file) {
    struct stat status{};
    if (stat(file.c_str(), &status) != 0) return {};
    return {static_cast<std::int64_t>(status.st_dev),
            static_cast<std::int64_t>(status.st_ino),
            status.st_size,
            status.st_mtim.tv_sec,
            status.st_mtim.tv_nsec,
            status.st_ctim.tv_sec,
            status.st_ctim.tv_nsec};
}

}  // namespace pinna
