#pragma once

// core/io reads and writes what users hand to Pinna: text (here), JSON (json.hpp), tables of
// numbers (table.hpp) and audio files (audio/reader.hpp, audio/writer.hpp). Bad input throws an
// Error that names the file, the place and the cause. None of it is for the audio thread.

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pinna {

inline constexpr std::size_t max_text_bytes = std::size_t{128} << 20;

/// Text as editors save it (UTF-8 or UTF-16, with or without a byte-order mark, with any line
/// ends) as UTF-8 with LF. `name` is what an error calls it.
std::string decode_text(std::string bytes, const std::string& name);

/// A file's text, decoded by decode_text.
std::string read_text(const std::filesystem::path& file);

/// Throws an Error that says why, unless `file` is a file that can be read.
void require_readable(const std::filesystem::path& file);

/// The end of a message about an unknown name: `; did you mean "left"?`, or "" if none is near.
std::string suggestion(std::string_view unknown, std::span<const std::string> known);

/// The known name that `unknown` may be a slip for, or "".
std::string near_match(std::string_view unknown, std::span<const std::string> known);

/// `text` in double quotes, shortened and with control characters escaped: safe in a message.
std::string in_quotes(std::string_view text);

/// With A to Z made small.
std::string to_lower(std::string_view text);

/// Takes the first line off `text`, and returns it without its end.
std::string_view take_line(std::string_view& text);

/// The parts of `line` between spaces and tabs.
std::vector<std::string_view> split_words(std::string_view line);

}  // namespace pinna
