#pragma once

// Which files in a folder of modules are modules. Nothing here runs any of their code.

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace pinna {

bool is_python_file(const std::filesystem::path& file);

/// The folder's files with that extension, sorted, but for hidden ones.
std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder,
                                            std::string_view extension);

/// The compiled modules and the Python renderers of a folder. A module in a folder of its own has
/// that folder's name, as NAME/NAME.so has. Libraries that modules use are left out, and so are
/// Python files that define no renderer.
std::vector<std::filesystem::path> modules_in(const std::filesystem::path& folder,
                                              std::string_view extension);

}  // namespace pinna
