#include "modules/module_files.hpp"

#include <algorithm>
#include <fstream>

namespace pinna {
namespace {

namespace fs = std::filesystem;

bool file_holds(const fs::path& file, std::string_view text) {
    constexpr std::size_t step = std::size_t{1} << 16;
    std::error_code ignored;
    if (!fs::is_regular_file(file, ignored)) return false;
    std::ifstream stream(file, std::ios::binary);
    for (std::string window; stream;) {
        window.erase(0, window.size() - std::min(window.size(), text.size()));
        const std::size_t kept = window.size();
        window.resize(kept + step);
        stream.read(&window[kept], step);
        window.resize(kept + static_cast<std::size_t>(stream.gcount()));
        if (window.find(text) != std::string::npos) return true;
    }
    return false;
}

/// Any other file without the entry point may be a module that went wrong, and gets its warning.
bool is_private_library(const fs::path& file, const std::vector<fs::path>& neighbours) {
    if (file_holds(file, "pinna_module_entry")) return false;
    const std::string name = file.filename().string();
    return name.starts_with("lib") || std::ranges::any_of(neighbours, [&](const fs::path& other) {
               return other != file && file_holds(other, name + '\0');
           });
}

/// Running a Python file to see what it is could do anything, so its text has to tell.
bool defines_python_renderer(const fs::path& file) {
    return file_holds(file, "pinna_sdk") && file_holds(file, "class ") &&
           (file_holds(file, "Renderer)") || file_holds(file, "Effect)"));
}

}  // namespace

bool is_python_file(const fs::path& file) { return file.extension() == ".py"; }

std::vector<fs::path> files_in(const fs::path& folder, std::string_view extension) {
    std::vector<fs::path> files;
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator(folder, ignored)) {
        const fs::path& file = entry.path();
        if (file.extension() == extension && !file.filename().string().starts_with('.') &&
            !entry.is_directory(ignored)) {
            files.push_back(file);
        }
    }
    std::ranges::sort(files);
    return files;
}

std::vector<fs::path> modules_in(const fs::path& folder, std::string_view extension) {
    std::vector<fs::path> modules;
    const std::vector<fs::path> libraries = files_in(folder, extension);
    for (const fs::path& file : libraries) {
        if (!is_private_library(file, libraries)) modules.push_back(file);
    }
    for (const fs::path& file : files_in(folder, ".py")) {
        if (defines_python_renderer(file)) modules.push_back(file);
    }
    std::vector<fs::path> in_own_folders;
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator(folder, ignored)) {
        if (!entry.is_directory(ignored)) continue;
        const fs::path stem = entry.path() / entry.path().filename();
        if (const fs::path file = fs::path(stem) += extension; fs::is_regular_file(file, ignored)) {
            in_own_folders.push_back(file);
        } else if (const fs::path script = fs::path(stem) += ".py";
                   defines_python_renderer(script)) {
            in_own_folders.push_back(script);
        }
    }
    std::ranges::sort(in_own_folders);
    modules.insert(modules.end(), in_own_folders.begin(), in_own_folders.end());
    return modules;
}

}  // namespace pinna
