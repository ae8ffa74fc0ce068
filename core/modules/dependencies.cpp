#include "modules/dependencies.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace pinna {

namespace fs = std::filesystem;

void Dependencies::add(const fs::path& file, Time start) {
    constexpr std::chrono::milliseconds tick_of_file_times(10);
    const FileStamp stamp = stamp_of(file);
    std::error_code ignored;
    const Time written = fs::last_write_time(file, ignored);
    const bool is_fresh = start - tick_of_file_times <= written && written <= Time::clock::now();
    const std::scoped_lock lock(mutex_);
    stamps_.try_emplace(file, is_fresh ? FileStamp{} : stamp);
}

std::vector<fs::path> Dependencies::files() const {
    const std::scoped_lock lock(mutex_);
    std::vector<fs::path> all;
    all.reserve(stamps_.size());
    for (const auto& entry : stamps_) all.push_back(entry.first);
    return all;
}

bool Dependencies::have_changed() const {
    const std::scoped_lock lock(mutex_);
    return std::ranges::any_of(
        stamps_, [](const auto& entry) { return stamp_of(entry.first) != entry.second; });
}

std::vector<fs::path> libraries_added(std::span<const fs::path> before) {
    std::vector<fs::path> added = loaded_libraries();
    std::erase_if(added,
                  [&](const fs::path& file) { return std::ranges::count(before, file) != 0; });
    // The loader lists a library before those that it needs.
    if (!added.empty()) added.erase(added.begin());
    return added;
}

std::unique_ptr<SharedLibrary> load_with_libraries(const LibraryImage& image,
                                                   std::span<const fs::path> libraries) {
    static std::mutex mutex;
    static std::map<fs::path, FileStamp> brought;  // by modules, each as it was when it was loaded
    const std::scoped_lock lock(mutex);
    const std::vector<fs::path> before = loaded_libraries();
    std::erase_if(brought,
                  [&](const auto& entry) { return std::ranges::count(before, entry.first) == 0; });
    for (const fs::path& needed : libraries) {
        for (const auto& [held, stamp] : brought) {
            if (held.filename() != needed.filename() || stamp == stamp_of(needed)) continue;
            const bool is_rebuilt = stamp_of(held) == stamp_of(needed);
            throw LibraryClash(fmt::format(
                "it needs {}, and this process has already loaded {}", needed.string(),
                is_rebuilt ? "an earlier build of it" : held.lexically_normal().string()));
        }
    }
    auto library = std::make_unique<SharedLibrary>(image);
    for (const fs::path& file : libraries_added(before)) brought[file] = stamp_of(file);
    return library;
}

}  // namespace pinna
