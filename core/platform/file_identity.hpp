#pragma once

#include <filesystem>

namespace pinna {

/// Whether both lead to one file that exists. On Windows, std::filesystem::equivalent takes a file
/// that is reached through two drive letters for two files.
bool is_same_file(const std::filesystem::path& a, const std::filesystem::path& b);

/// The same for all the ways in which this system lets one write an absolute path, as in either
/// case on Windows. The file need not exist. It is for comparing, and not for opening or showing.
std::filesystem::path comparable_path(const std::filesystem::path& file);

}  // namespace pinna
