#pragma once

// What takes long to prepare, kept between runs in the user's cache folder. An entry is only ever
// found by the build that stored it. Nothing here throws: a folder that is missing, full, damaged
// or read-only only costs time.

#include <optional>
#include <string>
#include <string_view>

#include "platform/file.hpp"

namespace pinna {

/// A short text that differs when the bytes do. It guards against accidents, not against forgery.
std::string fingerprint(std::string_view bytes);
/// The same of a file's content. Throws Error if that cannot be read.
std::string fingerprint_of_file(const FileHandle& file, const std::filesystem::path& name);

std::optional<std::string> read_cached(std::string_view key) noexcept;
/// Makes room by removing the entries that were used longest ago.
void write_cached(std::string_view key, std::string_view bytes) noexcept;

}  // namespace pinna
