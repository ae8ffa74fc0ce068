#include "platform/atomic_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <chrono>

#include "platform/windows/system_call.hpp"

// Windows has no nameless files. A hidden one that goes when it is closed does the same work: a
// second name, which `commit` gives it, outlives it.
namespace pinna {
namespace {

namespace fs = std::filesystem;

fs::path folder_of(const fs::path& file) {
    return file.has_parent_path() ? file.parent_path() : ".";
}

fs::path hidden_name_beside(const fs::path& file) {
    static std::atomic<int> count{0};
    const auto now = std::chrono::steady_clock::now().time_since_epoch().count();
    return folder_of(file) /
           fmt::format(".pinna-{}-{:x}-{}.part", GetCurrentProcessId(), now, ++count);
}

FileHandle copy_of_standard_output() {
    HANDLE copy = nullptr;
    DuplicateHandle(GetCurrentProcess(), GetStdHandle(STD_OUTPUT_HANDLE), GetCurrentProcess(),
                    &copy, 0, FALSE, DUPLICATE_SAME_ACCESS);
    return owned(copy);
}

/// Where the links that lead to an open file end.
fs::path target_of(const FileHandle& file, const fs::path& name) {
    if ((GetFileAttributesW(name.c_str()) & FILE_ATTRIBUTE_REPARSE_POINT) == 0) return name;
    const fs::path resolved = path_of(file);
    return resolved.empty() ? name : resolved;
}

bool seek(const FileHandle& file, DWORD from) {
    return SetFilePointerEx(native(file), {}, nullptr, from);
}

}  // namespace

AtomicFile::AtomicFile(const fs::path& file) : name_(file) {
    if (file.empty()) throw Error("the name of the file to write is empty");
    if (file == "/dev/stdout") {
        handle_ = copy_of_standard_output();
        if (!handle_.is_open()) fail();
        return;
    }
    if (std::error_code ignored; !file.has_filename() || is_directory(file, ignored)) {
        throw Error(file.string() + ": this is a folder, not a file");
    }
    // NTFS would take what follows a colon for a stream within the file, which no folder shows.
    if (file.filename().native().find(L':') != std::wstring::npos) {
        SetLastError(ERROR_INVALID_NAME);
        fail();
    }
    FileHandle old = open_shared(file, GENERIC_WRITE, OPEN_EXISTING);
    if (!old.is_open() && GetLastError() != ERROR_FILE_NOT_FOUND &&
        GetLastError() != ERROR_PATH_NOT_FOUND) {
        fail();
    }
    if (old.is_open() && GetFileType(native(old)) != FILE_TYPE_DISK) {
        handle_ = std::move(old);
        return;
    }
    target_ = old.is_open() ? target_of(old, file) : file;
    open_beside_target();
}

AtomicFile::~AtomicFile() { close(); }

void AtomicFile::open_beside_target() {
    const fs::path name = hidden_name_beside(target_);
    handle_ = open_shared(name, GENERIC_WRITE, CREATE_NEW, FILE_FLAG_DELETE_ON_CLOSE);
    if (!handle_.is_open() && GetLastError() == ERROR_PATH_NOT_FOUND) {
        throw Error(fmt::format("{}: it cannot be written: there is no folder {}", name_.string(),
                                folder_of(target_).string()));
    }
    if (!handle_.is_open()) fail();
    hidden_ = name;
}

void AtomicFile::append(std::string_view bytes) {
    while (!bytes.empty()) {
        const auto count = static_cast<DWORD>(std::min<std::size_t>(bytes.size(), 1 << 30));
        DWORD written = 0;
        if (!WriteFile(native(handle_), bytes.data(), count, &written, nullptr)) fail();
        bytes.remove_prefix(written);
    }
}

void AtomicFile::rewrite_start(std::string_view bytes) {
    if (!handle_.is_open()) fail();
    if (GetFileType(native(handle_)) != FILE_TYPE_DISK) return;
    if (!seek(handle_, FILE_BEGIN)) fail();
    append(bytes);
    if (!seek(handle_, FILE_END)) fail();
}

void AtomicFile::commit() {
    if (!handle_.is_open()) throw Error(name_.string() + ": it is no longer open for writing");
    if (target_.empty()) return close();
    if (!FlushFileBuffers(native(handle_))) fail();
    const fs::path first = std::exchange(hidden_, hidden_name_beside(target_));
    if (!CreateHardLinkW(hidden_.c_str(), first.c_str(), nullptr)) {
        // FAT and some network drives have no links.
        if (!CopyFileW(first.c_str(), hidden_.c_str(), TRUE)) fail();
        handle_ = open_shared(hidden_, GENERIC_WRITE, OPEN_EXISTING);
        if (!handle_.is_open() || !FlushFileBuffers(native(handle_))) fail();
    }
    handle_ = {};
    constexpr DWORD flags = MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH;
    if (!tried_patiently([&] { return MoveFileExW(hidden_.c_str(), target_.c_str(), flags); })) {
        // It could be opened for writing, so it is not the rights that are lacking.
        if (GetLastError() == ERROR_ACCESS_DENIED) SetLastError(ERROR_SHARING_VIOLATION);
        fail();
    }
    hidden_.clear();
    sync_folder(folder_of(target_));
}

void AtomicFile::close() noexcept {
    handle_ = {};
    if (!hidden_.empty()) DeleteFileW(hidden_.c_str());
    hidden_.clear();
}

void AtomicFile::fail() {
    const std::string cause = cause_of(GetLastError());
    close();
    throw Error(fmt::format("{}: it cannot be written: {}", name_.string(), cause));
}

void write_atomically(const fs::path& file, std::string_view content) {
    AtomicFile replacement(file);
    replacement.append(content);
    replacement.commit();
}

}  // namespace pinna
