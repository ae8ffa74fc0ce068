#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace pinna {

bool is_utf8(std::string_view text);

/// As read_text, for a file whose words are shown or stored. Throws an Error that names the line if
/// it is in an old code page, since its accented letters would be lost.
std::string read_utf8(const std::filesystem::path& file);

}  // namespace pinna
