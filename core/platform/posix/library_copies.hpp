#pragma once

// Profilers and debuggers read a library's symbols from its file, often after the process has
// ended. So the copies that modules run from are files, and outlast the process.

#include "platform/file.hpp"

namespace pinna {

/// A file of the same name that holds `bytes`, in this user's folder of copies. It is not removed
/// while the handle is open. The handle is closed if no such file can be made, or run.
FileHandle lasting_copy(const std::filesystem::path& file, std::string_view bytes);

}  // namespace pinna
