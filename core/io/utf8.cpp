#include "io/utf8.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "pinna/error.hpp"

namespace pinna {

bool is_utf8(std::string_view text) {
    try {
        return !nlohmann::json(text).dump().empty();
    } catch (const nlohmann::json::type_error&) {
        return false;
    }
}

std::string read_utf8(const std::filesystem::path& file) {
    std::string text = read_text(file);
    if (is_utf8(text)) return text;
    int line = 1;
    for (std::string_view rest = text; !rest.empty() && is_utf8(take_line(rest));) ++line;
    throw Error(fmt::format(
        R"({}, line {}: this is not UTF-8 text; save the file as UTF-8 (in Excel, as "CSV UTF-8"))",
        file.string(), line));
}

}  // namespace pinna
