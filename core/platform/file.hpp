#pragma once

// core/platform makes every call of the operating system, in posix/ and again in windows/.
// Include the header of what you need: file, atomic_file, process, child_process, shared_library,
// thread, terminal or system. Any call may block or allocate unless it says otherwise.
//
// This header has what std::filesystem and the streams lack: open files that can be synced, locked
// and mapped.

#include <array>
#include <chrono>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

namespace pinna {

/// Owns an open file. A failure throws an Error: the `context`, a colon and the cause.
class FileHandle {
public:
    enum class Mode {
        read,
        write,              ///< creates the file if need be, and keeps what it holds
        create,             ///< the file must be new
        update_if_present,  ///< leaves the handle closed if there is no file
    };

    FileHandle() = default;
    FileHandle(const std::filesystem::path& file, Mode mode, std::string context);
    /// For core/platform itself, like `number`.
    explicit FileHandle(int number, std::string context = {})
        : number_(number), context_(std::move(context)) {}
    FileHandle(FileHandle&& other) noexcept { *this = std::move(other); }
    FileHandle& operator=(FileHandle&& other) noexcept {
        std::swap(number_, other.number_);
        context_.swap(other.context_);
        return *this;
    }
    ~FileHandle();

    bool is_open() const { return number_ >= 0; }
    int number() const { return number_; }

    std::int64_t size() const;
    /// Returns how many bytes it gave. Several threads may read at once.
    std::int64_t read(std::int64_t offset, void* out, std::int64_t count) const noexcept;
    /// Bytes that are skipped read as zeros.
    void write(std::int64_t offset, std::string_view bytes) const;
    void resize(std::int64_t bytes) const;
    /// Returns once all is on the disk, or false if this kind of file cannot be synced.
    bool sync() const;
    /// Locks the file until it is closed. False only if another handle holds the lock.
    bool try_lock() const;

private:
    int number_ = -1;
    std::string context_;
};

/// A file with no place in any folder, which goes with its last user, however that one ends.
/// `label` is what debuggers call it.
FileHandle memory_file(const std::string& label, std::string_view content);

/// A file's bytes in memory, shared with every process that maps the same file.
class MappedFile {
public:
    /// Gives `file` this size, and touches every page so that the audio thread meets no fault.
    MappedFile(const FileHandle& file, std::size_t bytes);
    MappedFile(const MappedFile&) = delete;
    MappedFile& operator=(const MappedFile&) = delete;
    ~MappedFile();

    std::span<std::byte> bytes() const { return bytes_; }

private:
    std::span<std::byte> bytes_;
};

/// A lock among this user's processes. After `timeout` it goes on without the lock.
class NamedLock {
public:
    NamedLock(const std::string& name, std::chrono::milliseconds timeout);
    ~NamedLock();

private:
    FileHandle file_;
};

/// Makes the names in a folder durable, where that is possible.
void sync_folder(const std::filesystem::path& folder);

/// Gives a file another name, in place of any file that has it.
std::error_code rename_file(const std::filesystem::path& from, const std::filesystem::path& to);

/// Keeps a socket or a serial port that a library has opened from being inherited by children.
void keep_from_children(std::intptr_t native_handle);
inline void keep_from_children(void* native_handle) {
    keep_from_children(reinterpret_cast<std::intptr_t>(native_handle));
}

/// Differs once a file has been written to or replaced: its device, inode and size, then the
/// seconds and nanoseconds of its last write and of its last change. Zeros where there is no file.
using FileStamp = std::array<std::int64_t, 7>;
FileStamp stamp_of(const std::filesystem::path& file);

}  // namespace pinna
