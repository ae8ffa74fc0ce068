#pragma once

// The files that a module's code needs beside its own: libraries, or what a Python file imports.

#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "pinna/error.hpp"
#include "platform/shared_library.hpp"

namespace pinna {

/// Files as they were when a child process read them. Any control thread may call it.
class Dependencies {
public:
    using Time = std::filesystem::file_time_type;

    /// The child began at `start`. A file that was written since then counts as changed.
    void add(const std::filesystem::path& file, Time start);
    std::vector<std::filesystem::path> files() const;
    bool have_changed() const;

private:
    mutable std::mutex mutex_;
    std::map<std::filesystem::path, FileStamp> stamps_;
};

/// The loader would give a module another library, or another build, in place of its own.
class LibraryClash : public Error {
public:
    using Error::Error;
};

/// Loads a module that needs `libraries`. The loader knows a library by its name alone, so this
/// throws LibraryClash if an earlier module holds a different file of one of their names.
std::unique_ptr<SharedLibrary> load_with_libraries(
    const LibraryImage& image, std::span<const std::filesystem::path> libraries);

/// What the one module that has been loaded since `loaded_libraries()` gave `before` has brought
/// in.
std::vector<std::filesystem::path> libraries_added(std::span<const std::filesystem::path> before);

}  // namespace pinna
