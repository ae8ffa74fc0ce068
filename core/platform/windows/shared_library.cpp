#include "platform/shared_library.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <mutex>

#include "platform/windows/portable_executable.hpp"
#include "platform/windows/system_call.hpp"

// Windows will not let a library that is loaded be overwritten. So each image is a file in a folder
// of its own among the temporary files, which is kept from being removed while it is open.
namespace pinna {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t max_module_bytes = std::int64_t{512} << 20;

FileHandle open_against_writers(const fs::path& file) {
    return owned(CreateFileW(file.c_str(), GENERIC_READ, FILE_SHARE_READ, nullptr, OPEN_EXISTING,
                             FILE_ATTRIBUTE_NORMAL, nullptr));
}

std::string bytes_of_library(const fs::path& file) {
    const FileHandle opened = open_against_writers(file);
    if (!opened.is_open()) {
        throw Error(GetLastError() == ERROR_SHARING_VIOLATION
                        ? "another program is still writing the file"
                        : cause_of(GetLastError()));
    }
    if (opened.size() == 0) throw Error("the file is empty");
    if (opened.size() > max_module_bytes) {
        throw Error(fmt::format("it is larger than the limit of {} MiB", max_module_bytes >> 20));
    }
    PortableExecutable(opened).require_whole_library();
    std::string bytes(opened.size(), '\0');
    if (opened.read(0, bytes.data(), std::ssize(bytes)) != std::ssize(bytes)) {
        throw Error("the file changed while it was read");
    }
    return bytes;
}

/// Those that a process still has open cannot be removed, and young ones may be about to be opened.
void remove_old_copies(const fs::path& folder) {
    const auto old = fs::file_time_type::clock::now() - std::chrono::minutes(1);
    std::error_code ignored;
    for (const auto& copy : fs::directory_iterator(folder, ignored)) {
        if (copy.last_write_time(ignored) > old) continue;
        for (const auto& file : fs::directory_iterator(copy, ignored)) {
            DeleteFileW(file.path().c_str());
        }
        RemoveDirectoryW(copy.path().c_str());
    }
}

fs::path new_folder_for_copy() {
    static std::atomic<int> count{0};
    std::error_code problem;
    const fs::path copies = fs::temp_directory_path(problem) / "pinna-modules";
    if (problem) throw Error("there is no folder for temporary files, to copy it to");
    if (count == 0) remove_old_copies(copies);
    const auto now = std::chrono::system_clock::now().time_since_epoch().count();
    const fs::path folder = copies / fmt::format("{}-{:x}-{}", GetCurrentProcessId(), now, ++count);
    fs::create_directories(folder, problem);
    if (problem)
        throw Error("it could not be copied to " + folder.string() + ": " + problem.message());
    return folder;
}

/// Windows says only that something is missing.
std::string why_not_loaded(DWORD error, const FileHandle& file) {
    if (error == ERROR_MOD_NOT_FOUND && file.is_open()) {
        for (const std::string& name : PortableExecutable(file).imported_libraries()) {
            const HMODULE needed = LoadLibraryW(widened(name).c_str());
            if (needed == nullptr) return "it needs " + name + ", which cannot be found or loaded";
            FreeLibrary(needed);
        }
    }
    if (error == ERROR_NOACCESS) return "it crashed with a segmentation fault as it was loaded";
    if (error == ERROR_PROC_NOT_FOUND) return "it needs a function that one of its libraries lacks";
    return std::system_category().message(static_cast<int>(error));
}

/// What it needs is looked for in `folder` too.
HMODULE load_library(const fs::path& name, const fs::path& folder, const FileHandle& file) {
    static std::recursive_mutex mutex;  // the folder is the whole process's
    const std::scoped_lock lock(mutex);
    DWORD error_mode = 0;
    SetThreadErrorMode(SEM_FAILCRITICALERRORS, &error_mode);  // no dialogue box
    std::wstring before(32768, 0);
    before.resize(GetDllDirectoryW(static_cast<DWORD>(before.size()), before.data()));
    if (!folder.empty()) SetDllDirectoryW(folder.c_str());
    const HMODULE module = LoadLibraryW(name.c_str());
    const std::string cause = module == nullptr ? why_not_loaded(GetLastError(), file) : "";
    SetDllDirectoryW(before.empty() ? nullptr : before.c_str());
    SetThreadErrorMode(error_mode, nullptr);
    if (module == nullptr) throw Error(cause);
    return module;
}

}  // namespace

LibraryImage copy_library(const fs::path& file) {
    const std::string bytes = bytes_of_library(file);
    const fs::path copy = new_folder_for_copy() / file.filename().replace_extension(".dll");
    const std::string context = "it could not be copied to " + copy.string();
    FileHandle(copy, FileHandle::Mode::create, context).write(0, bytes);
    FileHandle opened;
    if (!tried_patiently([&] { return (opened = open_against_writers(copy)).is_open(); })) {
        fail_with_last_error(context);
    }
    return {file, std::move(opened), false};
}

void tidy_after_loading(const LibraryImage& /*image*/) {}

std::vector<fs::path> loaded_libraries() {
    std::vector<fs::path> files;
    for (const HMODULE module : loaded_modules()) {
        if (module != GetModuleHandleW(nullptr)) files.push_back(file_of(module));
    }
    return files;
}

bool is_system_library(const fs::path& file) {
    std::wstring folder(MAX_PATH, 0);
    folder.resize(GetSystemWindowsDirectoryW(folder.data(), MAX_PATH));
    folder += L'\\';
    return _wcsnicmp(file.c_str(), folder.c_str(), folder.size()) == 0;
}

SharedLibrary::SharedLibrary(const LibraryImage& image)
    : handle_(load_library(path_of(image.copy), absolute(image.file).parent_path(), image.copy)) {}

SharedLibrary::SharedLibrary(const std::string& name)
    : handle_(load_library(fs::path(name).make_preferred(), fs::path(name).parent_path(), {})) {}

SharedLibrary::~SharedLibrary() { FreeLibrary(static_cast<HMODULE>(handle_)); }

void* SharedLibrary::symbol(const char* name) const {
    return reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(handle_), name));
}

}  // namespace pinna
