#include "io/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <numeric>
#include <system_error>
#include <utility>
#include <vector>

#include "io/file_kind.hpp"
#include "pinna/error.hpp"
#include "platform/system.hpp"

namespace pinna {
namespace {

unsigned byte_at(std::string_view text, std::size_t index) {
    return static_cast<unsigned char>(text[index]);
}

void append_utf8(std::string& out, unsigned code) {
    if (code < 0x80) {
        out += static_cast<char>(code);
        return;
    }
    const int following = 1 + static_cast<int>(code >= 0x800) + static_cast<int>(code >= 0x10000);
    out += static_cast<char>((0xFF80U >> following) | (code >> (6 * following)));
    for (int i = following - 1; i >= 0; --i) {
        out += static_cast<char>(0x80U | ((code >> (6 * i)) & 0x3FU));
    }
}

std::string from_utf16(std::string_view bytes, bool big_endian, const std::string& name) {
    const auto unit = [&](std::size_t i) {
        if (i + 1 >= bytes.size()) throw Error(name + ": its UTF-16 text is cut short");
        const unsigned first = byte_at(bytes, i);
        const unsigned second = byte_at(bytes, i + 1);
        return big_endian ? first << 8 | second : second << 8 | first;
    };
    std::string out;
    for (std::size_t i = 0; i < bytes.size(); i += 2) {
        unsigned code = unit(i);
        if (code >= 0xD800 && code < 0xDC00) {
            i += 2;
            code = 0x10000 + ((code & 0x3FFU) << 10) + (unit(i) & 0x3FFU);
        }
        append_utf8(out, code);
    }
    return out;
}

void unify_line_ends(std::string& text) {
    std::size_t kept = std::min(text.find('\r'), text.size());
    for (std::size_t i = kept; i < text.size(); ++i) {
        if (text[i] == '\r' && i + 1 < text.size() && text[i + 1] == '\n') continue;
        text[kept++] = text[i] == '\r' ? '\n' : text[i];
    }
    text.resize(kept);
}

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// The letters to add, drop, replace or swap with their neighbour, without regard to letter case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    std::vector<std::size_t> above = row;
    for (std::size_t i = 1; i <= a.size(); ++i) {
        const std::vector<std::size_t> two_above = std::exchange(above, row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            const std::size_t replaced =
                above[j - 1] + (lower(a[i - 1]) == lower(b[j - 1]) ? 0 : 1);
            row[j] = std::min({replaced, above[j] + 1, row[j - 1] + 1});
            if (i > 1 && j > 1 && lower(a[i - 1]) == lower(b[j - 2]) &&
                lower(a[i - 2]) == lower(b[j - 1])) {
                row[j] = std::min(row[j], two_above[j - 2] + 1);
            }
        }
    }
    return row.back();
}

}  // namespace

std::string decode_text(std::string bytes, const std::string& name) {
    if (const FileKind kind = kind_of_binary_file(bytes, name);
        kind && bytes.find('\0') != std::string::npos) {
        throw Error(name + ": " + kind.instead_of("text"));
    }
    if (bytes.size() >= 2) {
        const unsigned first = byte_at(bytes, 0);
        const unsigned second = byte_at(bytes, 1);
        // Without a mark, UTF-16 shows by the zero half of its first character.
        if ((first == 0xFF && second == 0xFE) || (first != 0 && second == 0)) {
            bytes = from_utf16(bytes, false, name);
        } else if ((first == 0xFE && second == 0xFF) || (first == 0 && second != 0)) {
            bytes = from_utf16(bytes, true, name);
        }
    }
    while (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
    if (bytes.find('\0') != std::string::npos) {
        throw Error(name + ": this is not UTF-8 or UTF-16 text");
    }
    unify_line_ends(bytes);
    return bytes;
}

void require_readable(const std::filesystem::path& file) {
    refuse_network_path(file.string());
    std::error_code problem;
    const auto status = std::filesystem::status(file, problem);
    if (problem) throw Error(fmt::format("{}: {}", file.string(), problem.message()));
    if (is_directory(status)) throw Error(file.string() + ": this is a folder, not a file");
    if (!is_regular_file(status)) throw Error(file.string() + ": this is not an ordinary file");
    if (!std::ifstream(file)) {
        throw Error(fmt::format("{}: {}", file.string(), std::generic_category().message(errno)));
    }
}

std::string read_text(const std::filesystem::path& file) {
    require_readable(file);
    const std::uintmax_t size = std::filesystem::file_size(file);
    if (size > max_text_bytes) {
        throw Error(fmt::format("{}: it has {} MiB, and the limit for a text file is {} MiB",
                                file.string(), size >> 20, max_text_bytes >> 20));
    }
    std::string bytes(size, '\0');
    std::ifstream stream(file, std::ios::binary);
    stream.read(bytes.data(), static_cast<std::streamsize>(size));
    if (stream.bad()) throw Error(file.string() + ": it could not be read");
    bytes.resize(static_cast<std::size_t>(stream.gcount()));
    return decode_text(std::move(bytes), file.string());
}

std::string near_match(std::string_view unknown, std::span<const std::string> known) {
    unknown = unknown.substr(0, 64);
    std::string best;
    std::size_t least = SIZE_MAX;
    for (const std::string& name : known) {
        const std::size_t edits = edit_distance(unknown, name);
        const std::size_t shorter = std::min(name.size(), unknown.size());
        // A name that begins the other, like "gain" and "gain_db", is nearer than any misspelling.
        const bool begins = (unknown.size() >= 2 && name.starts_with(unknown)) ||
                            (name.size() >= 3 && unknown.starts_with(name));
        // One slip for every three letters; two if the same letters are only jumbled.
        const bool is_jumbled = edits <= 2 && std::ranges::is_permutation(unknown, name);
        const bool is_slip = edits < shorter && 3 * edits <= std::max(name.size(), unknown.size());
        const std::size_t farness = begins ? edits : edits * 8;
        if ((begins || is_slip || is_jumbled) && farness < least) {
            least = farness;
            best = name;
        }
    }
    return best;
}

std::string suggestion(std::string_view unknown, std::span<const std::string> known) {
    const std::string match = near_match(unknown, known);
    return match.empty() ? "" : "; did you mean " + in_quotes(match) + "?";
}

std::string to_lower(std::string_view text) {
    std::string result(text);
    std::ranges::transform(result, result.begin(), lower);
    return result;
}

std::string_view take_line(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return line;
}

std::string in_quotes(std::string_view text) {
    std::size_t length = std::min<std::size_t>(text.size(), 200);
    while (length > 0 && length < text.size() && (byte_at(text, length) & 0xC0U) == 0x80) --length;
    std::string out = "\"";
    for (std::size_t i = 0; i < length; ++i) {
        const unsigned byte = byte_at(text, i);
        if (byte < 0x20 || byte == 0x7F) {
            out += fmt::format("\\x{:02x}", byte);
        } else {
            out += text[i];
        }
    }
    return out + (length < text.size() ? "...\"" : "\"");
}

std::vector<std::string_view> split_words(std::string_view line) {
    std::vector<std::string_view> words;
    for (std::size_t start = 0; (start = line.find_first_not_of(" \t", start)) < line.size();) {
        words.push_back(line.substr(start, line.find_first_of(" \t", start) - start));
        start += words.back().size();
    }
    return words;
}

}  // namespace pinna
