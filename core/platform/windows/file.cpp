#include "platform/file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <thread>

#include "platform/file_identity.hpp"
#include "platform/system.hpp"
#include "platform/windows/system_call.hpp"

namespace pinna {
namespace {

constexpr std::int64_t most_bytes_at_once = 1 << 30;

OVERLAPPED at_offset(std::int64_t offset) {
    OVERLAPPED place{};
    place.Offset = static_cast<DWORD>(offset);
    place.OffsetHigh = static_cast<DWORD>(offset >> 32);
    return place;
}

}  // namespace

FileHandle::FileHandle(const std::filesystem::path& file, Mode mode, std::string context)
    : context_(std::move(context)) {
    constexpr DWORD both = GENERIC_READ | GENERIC_WRITE;
    constexpr std::array<DWORD, 4> access{GENERIC_READ, GENERIC_WRITE, GENERIC_WRITE, both};
    constexpr std::array<DWORD, 4> disposition{OPEN_EXISTING, OPEN_ALWAYS, CREATE_NEW,
                                               OPEN_EXISTING};
    const auto kind = static_cast<std::size_t>(mode);
    FileHandle opened = open_shared(file, access[kind], disposition[kind]);
    std::swap(number_, opened.number_);
    if (is_open()) return;
    const DWORD error = GetLastError();
    const bool is_missing = error == ERROR_FILE_NOT_FOUND || error == ERROR_PATH_NOT_FOUND;
    if (mode != Mode::update_if_present || !is_missing) fail_with_last_error(context_);
}

FileHandle::~FileHandle() {
    if (!is_open()) return;
    const DWORD error = GetLastError();  // which may yet be reported
    CloseHandle(native(*this));
    SetLastError(error);
}

std::int64_t FileHandle::size() const {
    LARGE_INTEGER bytes{};
    return GetFileSizeEx(native(*this), &bytes) ? bytes.QuadPart : 0;
}

std::int64_t FileHandle::read(std::int64_t offset, void* out, std::int64_t count) const noexcept {
    std::int64_t done = 0;
    while (done < count) {
        OVERLAPPED place = at_offset(offset + done);
        const auto wanted = static_cast<DWORD>(std::min(count - done, most_bytes_at_once));
        DWORD got = 0;
        ReadFile(native(*this), static_cast<char*>(out) + done, wanted, &got, &place);
        if (got == 0) break;
        done += got;
    }
    return done;
}

void FileHandle::write(std::int64_t offset, std::string_view bytes) const {
    while (!bytes.empty()) {
        OVERLAPPED place = at_offset(offset);
        const auto count = static_cast<DWORD>(std::min(std::ssize(bytes), most_bytes_at_once));
        DWORD written = 0;
        if (!WriteFile(native(*this), bytes.data(), count, &written, &place)) {
            fail_with_last_error(context_);
        }
        bytes.remove_prefix(written);
        offset += written;
    }
}

void FileHandle::resize(std::int64_t bytes) const {
    FILE_END_OF_FILE_INFO end{};
    end.EndOfFile.QuadPart = bytes;
    if (!SetFileInformationByHandle(native(*this), FileEndOfFileInfo, &end, sizeof end)) {
        fail_with_last_error(context_);
    }
}

bool FileHandle::sync() const {
    if (GetFileType(native(*this)) != FILE_TYPE_DISK) return false;
    if (!FlushFileBuffers(native(*this))) fail_with_last_error(context_);
    return true;
}

bool FileHandle::try_lock() const {
    // Nobody else can read bytes that are locked, so the one that is lies beyond any file's end.
    OVERLAPPED place = at_offset(std::int64_t{1} << 62);
    constexpr DWORD flags = LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY;
    return LockFileEx(native(*this), flags, 0, 1, 0, &place) ||
           GetLastError() != ERROR_LOCK_VIOLATION;
}

FileHandle memory_file(const std::string& label, std::string_view content) {
    static std::atomic<int> count{0};
    const auto now = std::chrono::steady_clock::now().time_since_epoch().count();
    const auto name = fmt::format("pinna-{}-{:x}-{}.tmp", GetCurrentProcessId(), now, ++count);
    std::error_code ignored;
    // A temporary file stays in the cache for as long as there is room.
    FileHandle file =
        owned(CreateFileW((std::filesystem::temp_directory_path(ignored) / name).c_str(),
                          GENERIC_READ | GENERIC_WRITE, 0, nullptr, CREATE_NEW,
                          FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE, nullptr),
              label + " could not be copied");
    if (!file.is_open()) fail_with_last_error("no memory could be set aside for " + label);
    file.write(0, content);
    return file;
}

MappedFile::MappedFile(const FileHandle& file, std::size_t bytes) {
    const FileHandle mapping = owned(CreateFileMappingW(native(file), nullptr, PAGE_READWRITE,
                                                        static_cast<DWORD>(bytes >> 32),
                                                        static_cast<DWORD>(bytes), nullptr));
    void* const memory =
        mapping.is_open() ? MapViewOfFile(native(mapping), FILE_MAP_WRITE, 0, 0, bytes) : nullptr;
    if (memory == nullptr) fail_with_last_error("no memory could be shared with its process");
    bytes_ = {static_cast<std::byte*>(memory), bytes};
    // Each page is written to without being changed, since the other process may be using it.
    constexpr std::size_t page_bytes = 4096;
    for (std::size_t at = 0; at + sizeof(LONG) <= bytes; at += page_bytes) {
        InterlockedExchangeAdd(reinterpret_cast<volatile LONG*>(&bytes_[at]), 0);
    }
}

MappedFile::~MappedFile() { UnmapViewOfFile(bytes_.data()); }

NamedLock::NamedLock(const std::string& name, std::chrono::milliseconds timeout) {
    std::error_code ignored;
    file_ = open_shared(std::filesystem::temp_directory_path(ignored) / (name + ".lock"),
                        GENERIC_READ, OPEN_ALWAYS);
    constexpr std::chrono::milliseconds pause(10);
    for (; timeout.count() > 0 && !file_.try_lock(); timeout -= pause) {
        std::this_thread::sleep_for(pause);
    }
}

NamedLock::~NamedLock() = default;

void sync_folder(const std::filesystem::path& folder) {
    const FileHandle opened =
        open_shared(folder, GENERIC_WRITE, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
    if (opened.is_open()) FlushFileBuffers(native(opened));
}

std::error_code rename_file(const std::filesystem::path& from, const std::filesystem::path& to) {
    const bool is_done = tried_patiently(
        [&] { return MoveFileExW(from.c_str(), to.c_str(), MOVEFILE_REPLACE_EXISTING); });
    return {is_done ? 0 : static_cast<int>(GetLastError()), std::system_category()};
}

void keep_from_children(std::intptr_t native_handle) {
    SetHandleInformation(reinterpret_cast<HANDLE>(native_handle), HANDLE_FLAG_INHERIT, 0);
}

FileStamp stamp_of(const std::filesystem::path& file) {
    const FileHandle opened =
        open_shared(file, FILE_READ_ATTRIBUTES, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
    BY_HANDLE_FILE_INFORMATION status{};
    FILE_BASIC_INFO times{};
    if (!opened.is_open() || !GetFileInformationByHandle(native(opened), &status) ||
        !GetFileInformationByHandleEx(native(opened), FileBasicInfo, &times, sizeof times)) {
        return {};
    }
    const auto joined = [](std::uint64_t high, std::uint64_t low) {
        return static_cast<std::int64_t>(high << 32 | low);
    };
    constexpr std::int64_t ticks_per_s = 10'000'000, ns_per_tick = 100;
    constexpr std::int64_t from_1601_to_1970_s = 11'644'473'600;
    return {status.dwVolumeSerialNumber,
            joined(status.nFileIndexHigh, status.nFileIndexLow),
            joined(status.nFileSizeHigh, status.nFileSizeLow),
            times.LastWriteTime.QuadPart / ticks_per_s - from_1601_to_1970_s,
            times.LastWriteTime.QuadPart % ticks_per_s * ns_per_tick,
            times.ChangeTime.QuadPart / ticks_per_s - from_1601_to_1970_s,
            times.ChangeTime.QuadPart % ticks_per_s * ns_per_tick};
}

bool is_same_file(const std::filesystem::path& a, const std::filesystem::path& b) {
    const FileStamp first = stamp_of(a);
    return first != FileStamp{} && first == stamp_of(b);
}

std::filesystem::path comparable_path(const std::filesystem::path& file) {
    // Of the folders that exist, the system knows the true drive and names.
    const std::filesystem::path full = full_path_of(file);
    std::wstring name = full;
    for (auto folder = full.parent_path();; folder = folder.parent_path()) {
        const std::filesystem::path real =
            path_of(open_shared(folder, 0, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS));
        if (!real.empty()) name = real / full.lexically_relative(folder);
        if (!real.empty() || !folder.has_relative_path()) break;
    }
    CharUpperBuffW(name.data(), static_cast<DWORD>(name.size()));
    return name;
}

std::filesystem::path user_data_folder() {
    const wchar_t* const folder = _wgetenv(L"APPDATA");
    return folder == nullptr ? L"" : folder;
}

}  // namespace pinna
