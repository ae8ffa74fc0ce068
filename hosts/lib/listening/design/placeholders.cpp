#include "listening/design/placeholders.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "pinna/error.hpp"

namespace pinna::listening {
namespace {

struct Placeholder {
    std::size_t start, size;
    std::string name, field;
};

std::vector<Placeholder> find_placeholders(const std::string& text) {
    std::vector<Placeholder> found;
    for (std::size_t start = text.find('{'); start != std::string::npos;
         start = text.find('{', start + 1)) {
        const std::size_t end = text.find_first_of("{}", start + 1);
        if (end == std::string::npos || text[end] == '{') continue;
        const std::string inside = text.substr(start + 1, end - start - 1);
        const std::size_t dot = inside.find('.');
        if (!is_variable_name(inside.substr(0, dot))) continue;
        found.push_back({start, end - start + 1, inside.substr(0, dot),
                         dot == std::string::npos ? "" : inside.substr(dot + 1)});
    }
    return found;
}

/// With no field, a row stands for the field that has its variable's name, or else for its file.
Json field_of(const Json& value, const std::string& name, const std::string& field) {
    if (value.is_array()) {
        Json pieces = Json::array();
        for (const Json& piece : value) pieces.push_back(field_of(piece, name, field));
        return pieces;
    }
    if (field.empty()) {
        if (value.contains(name)) return value[name];
        return value.contains("file") ? value["file"] : value;
    }
    if (value.contains(field)) return value[field];
    std::vector<std::string> fields;
    if (value.is_object()) {
        for (const auto& member : value.items()) fields.push_back(member.key());
    }
    throw Error(fmt::format("{} has no field {}{}",
                            name.empty() ? to_text(value) : "{" + name + "}", in_quotes(field),
                            suggestion(field, fields)));
}

std::string as_words(const Json& value) {
    if (value.is_string()) return value.get<std::string>();
    if (!value.is_array()) return to_text(value);
    std::vector<std::string> words;
    for (const Json& piece : value) words.push_back(as_words(piece));
    return fmt::format("{}", fmt::join(words, " "));
}

Json value_at(const Placeholder& place, const Values& values) {
    return field_of(JsonView::parse(values.at(place.name)).json(), place.name, place.field);
}

}  // namespace

bool is_variable_name(std::string_view name) {
    return !name.empty() && std::ranges::all_of(name, [](unsigned char c) {
        return c == '_' || (c < 0x80 && std::isalnum(c) != 0);
    });
}

std::set<std::string> variables_in(const Json& document) {
    std::set<std::string> names;
    if (document.is_structured()) {
        for (const Json& member : document) names.merge(variables_in(member));
    } else if (document.is_string()) {
        for (const Placeholder& one : find_placeholders(document.get<std::string>())) {
            names.insert(one.name);
        }
    }
    return names;
}

std::string filled_text(const std::string& text, const Values& values) {
    std::string result;
    std::size_t done = 0;
    for (const Placeholder& one : find_placeholders(text)) {
        if (!values.contains(one.name)) continue;
        result += text.substr(done, one.start - done) + as_words(value_at(one, values));
        done = one.start + one.size;
    }
    return result + text.substr(done);
}

Json filled(const Json& document, const Values& values, const std::filesystem::path& folder) {
    if (document.is_structured()) {
        Json result = document;
        for (Json& member : result) member = filled(member, values, folder);
        return result;
    }
    if (!document.is_string()) return document;
    const auto& text = document.get_ref<const std::string&>();
    const std::vector<Placeholder> found = find_placeholders(text);
    if (found.empty() || found[0].size != text.size() || !values.contains(found[0].name)) {
        return filled_text(text, values);
    }
    Json value = value_at(found[0], values);
    return folder.empty() ? value : with_files_from(folder, std::move(value));
}

std::vector<std::string> words_of(const std::string& value, const std::string& field) {
    const Json found = field_of(JsonView::parse(value).json(), "", field);
    if (!found.is_array()) return {as_words(found)};
    std::vector<std::string> words;
    for (const Json& piece : found) words.push_back(as_words(piece));
    return words;
}

Json with_files_from(const std::filesystem::path& folder, Json value) {
    if (value.is_structured()) {
        for (Json& member : value) member = with_files_from(folder, member);
    } else if (value.is_string()) {
        const std::string text = value.get<std::string>();
        std::error_code ignored;
        if (text.find_first_of("./") != std::string::npos &&
            is_regular_file(folder / text, ignored)) {
            return absolute(folder / text).string();
        }
    }
    return value;
}

}  // namespace pinna::listening
