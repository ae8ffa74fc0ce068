#pragma once

// Loading shared libraries. Errors here give the cause alone, and the caller names the file.

#include <filesystem>
#include <vector>

#include "platform/file.hpp"

namespace pinna {

/// A library's file as it was at one moment. Code runs from this copy, so a build may overwrite
/// the file, and the new build can be loaded beside the old. Where it can, the copy outlasts the
/// process, for profilers and debuggers to read.
struct LibraryImage {
    std::filesystem::path file;
    FileHandle copy;
    bool uses_origin = false;  ///< it looks for libraries relative to its own folder
};

/// Throws an Error if the file is not a whole shared library.
LibraryImage copy_library(const std::filesystem::path& file);

/// Removes what a process left beside the file if it died while loading the image.
void tidy_after_loading(const LibraryImage& image);

/// The files of all libraries that are loaded in this process, as the loader found them.
std::vector<std::filesystem::path> loaded_libraries();

/// Whether it lies where the system keeps its own.
bool is_system_library(const std::filesystem::path& file);

/// A library that is loaded in this process.
class SharedLibrary {
public:
    /// The image must outlive it. Both throw Error.
    explicit SharedLibrary(const LibraryImage& image);
    /// By its path, or by a name that the system looks up.
    explicit SharedLibrary(const std::string& name);
    SharedLibrary(const SharedLibrary&) = delete;
    SharedLibrary& operator=(const SharedLibrary&) = delete;
    ~SharedLibrary();

    /// Null if it exports none of that name.
    void* symbol(const char* name) const;

private:
    void* handle_;
};

}  // namespace pinna
