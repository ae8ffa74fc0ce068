#pragma once

#include <windows.h>

#include <string>
#include <vector>

#include "pinna/error.hpp"
#include "platform/file.hpp"

namespace pinna {

/// A FileHandle holds any kind of handle. Only the low 32 bits of one are significant.
inline HANDLE native(const FileHandle& file) { return LongToHandle(file.number()); }
inline FileHandle owned(HANDLE handle, std::string context = {}) {
    return FileHandle(handle == nullptr ? -1 : HandleToLong(handle), std::move(context));
}

/// It stays closed if that fails. Others may read, write, rename and remove the file meanwhile.
FileHandle open_shared(const std::filesystem::path& file, DWORD access, DWORD disposition,
                       DWORD flags = FILE_ATTRIBUTE_NORMAL);

/// In the C library's words where it has some, so that messages are the same on every system.
std::string cause_of(DWORD error);

/// Throws an Error: `what`, and the cause that the last system call gave.
[[noreturn]] inline void fail_with_last_error(const std::string& what) {
    const DWORD error = GetLastError();
    throw Error(what + ": " + cause_of(error));
}

/// Virus scanners and indexers open a new file for a moment, and so keep it from being renamed.
template <class Call>
bool tried_patiently(Call call) {
    for (int tries = 1; !call(); ++tries) {
        const DWORD error = GetLastError();
        const bool may_pass = error == ERROR_SHARING_VIOLATION || error == ERROR_ACCESS_DENIED;
        if (!may_pass || tries == 100) return false;
        Sleep(10);
    }
    return true;
}

std::wstring widened(std::string_view utf8);
/// As Windows reads it: absolute, and with no "..", and no dots or spaces at its end.
std::filesystem::path full_path_of(const std::filesystem::path& file);
/// With links resolved. Empty if it is not known.
std::filesystem::path path_of(const FileHandle& file);
std::filesystem::path file_of(HMODULE module);
std::vector<HMODULE> loaded_modules();

/// Null for an exit status that is no crash.
const char* crash_name(DWORD status);
inline constexpr DWORD aborted_status = 0x40000015;  // STATUS_FATAL_APP_EXIT

/// A program that was started, and the job that ends it and its children when it is closed.
struct StartedProgram {
    FileHandle job;
    FileHandle process;
    FileHandle thread;
};

/// Starts the first of `words`, which may lack ".exe". It inherits `streams` as its standard input,
/// output and error, and `files`, which `inherited_file` gives it. The process is closed on
/// failure.
StartedProgram start_program(std::vector<std::string> words, const std::array<HANDLE, 3>& streams,
                             const std::vector<HANDLE>& files, DWORD flags);
FileHandle inherited_file(int index);

}  // namespace pinna
