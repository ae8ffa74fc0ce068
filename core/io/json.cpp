#include "io/json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "io/file_kind.hpp"
#include "io/json_advice.hpp"
#include "io/json_size.hpp"
#include "io/text.hpp"
#include "pinna/error.hpp"
#include "platform/system.hpp"

namespace pinna {

struct JsonView::Document {
    Json root;
    Origin origin;
};

namespace {

std::string joined(const std::string& first, const std::string& second) {
    return first.empty() || second.empty() ? first + second : first + ": " + second;
}

/// Builds a document, and stops at the limits before they cost time or memory.
class JsonBuilder {
public:
    JsonBuilder(std::string_view text, std::string name) : text_(text), name_(std::move(name)) {}

    Json build() {
        check_json_size(text_, name_);
        Json::sax_parse(text_, this, Json::input_format_t::json, true, true);
        return std::move(root_);
    }

    bool null() { return add(nullptr); }
    bool boolean(bool value) { return add(value); }
    bool number_integer(std::int64_t value) { return add(value); }
    bool number_unsigned(std::uint64_t value) { return add(value); }
    bool number_float(double value, const std::string& /*text*/) { return add(value); }
    bool string(std::string& value) { return add(std::move(value)); }
    static bool binary(Json::binary_t& /*value*/) { return false; }
    bool start_object(std::size_t /*size*/) { return open(true); }
    bool start_array(std::size_t /*size*/) { return open(false); }
    bool end_object() { return close(); }
    bool end_array() { return close(); }

    bool key(std::string& key) {
        Level& level = levels_.back();
        if (level.keys.size() == max_json_keys) {
            fail(fmt::format("an object has more keys than the limit of {}", max_json_keys));
        }
        const bool repeated =
            std::ranges::count(std::span(level.keys).first(std::min(level.keys.size(), few_keys)),
                               key) > 0 ||
            (level.keys.size() >= few_keys && !level.later_keys.insert(key).second);
        level.keys.push_back(std::move(key));
        if (repeated) fail("this key is given twice");
        return true;
    }

    bool parse_error(std::size_t offset, const std::string& /*token*/,
                     const Json::exception& error) {
        // Only files have kinds, and a message or an option has no extension in its name.
        if (const FileKind kind = kind_of_file(text_, name_);
            kind && name_.find_first_of("./") != std::string::npos) {
            throw Error(joined(name_, kind.instead_of("JSON")));
        }
        const std::string_view before = text_.substr(0, offset > 0 ? offset - 1 : 0);
        const auto line = std::ranges::count(before, '\n') + 1;
        const std::size_t column = before.size() - (before.rfind('\n') + 1) + 1;
        std::string cause = error.what();
        const std::size_t dash = cause.find(" - ");
        cause.erase(0, dash == std::string::npos ? cause.find("] ") + 2 : dash + 3);
        if (cause.find("ill-formed UTF-8") != std::string::npos) {
            cause = "this is not UTF-8 text; save the file as UTF-8";
        }
        cause = cause.substr(0, std::min<std::size_t>(cause.find("; last read"), 200));
        if (const auto advice = json_advice(text_, before.size(), cause); !advice.empty()) {
            cause += fmt::format(" ({})", advice);
        }
        throw Error(joined(name_, fmt::format("line {}, column {}: {}", line, column, cause)));
    }

private:
    static constexpr std::size_t few_keys = 16;

    // Members are gathered first: an ordered_json that grows copies all that it holds.
    struct Level {
        bool is_object = false;
        std::vector<std::string> keys;
        Json::array_t values;
        std::set<std::string> later_keys;  ///< beyond the few that are searched one by one
    };

    [[noreturn]] void fail(const std::string& cause) const {
        std::string trail;
        for (const Level& level : std::span(levels_).first(std::min<size_t>(levels_.size(), 8))) {
            if (!level.is_object) {
                trail += fmt::format("[{}]", level.values.size());
            } else if (!level.keys.empty()) {
                trail += (trail.empty() ? "" : ".") + level.keys.back().substr(0, 64);
            }
        }
        throw Error(joined(joined(name_, trail), cause));
    }

    bool add(Json value) {
        if (levels_.empty()) {
            root_ = std::move(value);
        } else {
            levels_.back().values.push_back(std::move(value));
        }
        return true;
    }

    bool open(bool is_object) {
        if (levels_.size() == max_json_depth) {
            fail(fmt::format("it is nested deeper than the limit of {}", max_json_depth));
        }
        levels_.emplace_back().is_object = is_object;
        return true;
    }

    bool close() {
        Level level = std::move(levels_.back());
        levels_.pop_back();
        if (!level.is_object) return add(std::move(level.values));
        Json::object_t object;
        object.reserve(level.keys.size());
        for (std::size_t i = 0; i < level.keys.size(); ++i) {
            object.emplace_back(std::move(level.keys[i]), std::move(level.values[i]));
        }
        return add(std::move(object));
    }

    std::string_view text_;
    std::string name_;
    std::vector<Level> levels_;
    Json root_;
};

bool lies_below(const std::filesystem::path& file, const std::filesystem::path& folder) {
    std::error_code file_problem;
    std::error_code folder_problem;
    const auto relative = weakly_canonical(file, file_problem)
                              .lexically_relative(weakly_canonical(folder, folder_problem));
    return !file_problem && !folder_problem && !relative.empty() && *relative.begin() != "..";
}

std::string nearest(std::string_view unknown, std::span<const std::string_view> known) {
    return suggestion(unknown, std::vector<std::string>(known.begin(), known.end()));
}

}  // namespace

JsonView::JsonView(std::shared_ptr<const Document> document, const Json* value, std::string trail)
    : document_(std::move(document)), value_(value), trail_(std::move(trail)) {}

JsonView JsonView::parse(std::string_view text, Origin origin) {
    Json root = JsonBuilder(text, origin.name).build();
    return of(std::move(root), std::move(origin));
}

JsonView JsonView::load(const std::filesystem::path& file) {
    return parse(read_text(file), {file.string(), absolute(file).parent_path(), {}});
}

JsonView JsonView::of(Json value, Origin origin) {
    const auto document = std::make_shared<Document>();
    document->root = std::move(value);
    document->origin = std::move(origin);
    return {document, &document->root, {}};
}

const Origin& JsonView::origin() const { return document_->origin; }
std::string JsonView::dump() const { return to_text(*value_); }
std::string JsonView::place() const { return joined(origin().name, trail_); }
void JsonView::fail(const std::string& cause) const { throw Error(joined(place(), cause)); }

bool JsonView::is_null() const { return value_->is_null(); }
bool JsonView::is_boolean() const { return value_->is_boolean(); }
bool JsonView::is_number() const { return value_->is_number(); }
bool JsonView::is_text() const { return value_->is_string(); }
bool JsonView::is_array() const { return value_->is_array(); }
bool JsonView::is_object() const { return value_->is_object(); }

void JsonView::require(bool right, std::string_view expected) const {
    if (right) return;
    std::string found = is_array() ? "an array" : "an object";
    if (is_text()) {
        found = "the text " + in_quotes(text());
    } else if (value_->is_primitive()) {
        found = dump();
    }
    fail(fmt::format("expected {}, but found {}", expected, found));
}

JsonView JsonView::child(const std::string& key, const Json& value) const {
    return {document_, &value, trail_.empty() ? key : trail_ + "." + key};
}

void JsonView::allow_keys(std::span<const std::string_view> keys) const {
    require(is_object(), "an object");
    for (const auto& [key, value] : value_->get_ref<const Json::object_t&>()) {
        if (std::ranges::find(keys, key) == keys.end()) {
            std::string advice = nearest(key, keys);
            if (advice.empty() && !keys.empty())
                advice = fmt::format("; the keys here are {}", fmt::join(keys, ", "));
            fail("unknown key " + in_quotes(key) + advice);
        }
    }
}

void JsonView::allow_keys(std::initializer_list<std::string_view> keys) const {
    allow_keys(std::span(keys.begin(), keys.size()));
}

void JsonView::allow_file_keys(std::initializer_list<std::string_view> keys) const {
    if (const auto version = find("version"); version && version->integer(1, 1'000'000) != 1) {
        version->fail("this Pinna reads version 1; version " + version->dump() +
                      " needs a newer one");
    }
    std::vector<std::string_view> all(keys);
    all.insert(all.end(), {"version", "$schema", "description"});
    allow_keys(all);
    for (const char* key : {"$schema", "description"}) {
        if (const auto value = find(key)) value->text();
    }
}

std::optional<JsonView> JsonView::find(std::string_view key) const {
    require(is_object(), "an object");
    for (const auto& [name, value] : value_->get_ref<const Json::object_t&>()) {
        if (name == key) return child(name, value);
    }
    return std::nullopt;
}

JsonView JsonView::operator[](std::string_view key) const {
    std::optional<JsonView> found = find(key);
    if (!found) fail("the key " + in_quotes(key) + " is missing");
    return std::move(*found);
}

std::vector<std::pair<std::string, JsonView>> JsonView::members() const {
    require(is_object(), "an object");
    std::vector<std::pair<std::string, JsonView>> result;
    for (const auto& [key, value] : value_->get_ref<const Json::object_t&>()) {
        result.emplace_back(key, child(key, value));
    }
    return result;
}

std::vector<JsonView> JsonView::items() const {
    require(is_array(), "an array");
    std::vector<JsonView> result;
    result.reserve(value_->size());
    for (const Json& item : *value_) {
        result.push_back({document_, &item, fmt::format("{}[{}]", trail_, result.size())});
    }
    return result;
}

bool JsonView::boolean() const {
    require(is_boolean(), "true or false");
    return value_->get<bool>();
}

double JsonView::number(double minimum, double maximum) const {
    require(is_number(), "a number");
    const auto value = value_->get<double>();
    if (std::isnan(value) || value < minimum || value > maximum) {
        fail(fmt::format("{} is outside the limits of {} to {}", value, minimum, maximum));
    }
    return value;
}

std::int64_t JsonView::integer(std::int64_t minimum, std::int64_t maximum) const {
    const double value = number(static_cast<double>(minimum), static_cast<double>(maximum));
    require(value == std::floor(value), "a whole number");
    return value_->get<std::int64_t>();
}

std::string JsonView::text() const {
    if (!is_text()) require(false, "text in quotes");
    const auto& value = value_->get_ref<const std::string&>();
    if (value.find('\0') != std::string::npos) fail("text may not hold a NUL character");
    return value;
}

std::size_t JsonView::choice(std::span<const std::string_view> choices) const {
    const std::string value = text();
    const auto found = std::ranges::find(choices, value);
    if (found == choices.end()) {
        fail(fmt::format("{} is not one of {}{}", in_quotes(value), fmt::join(choices, ", "),
                         nearest(value, choices)));
    }
    return static_cast<std::size_t>(found - choices.begin());
}

std::size_t JsonView::choice(std::initializer_list<std::string_view> choices) const {
    return choice(std::span(choices.begin(), choices.size()));
}

std::filesystem::path JsonView::path() const {
    const std::string written = text();
    if (written.empty()) fail("the path is empty");
    try {
        refuse_network_path(written);
    } catch (const Error& error) {
        fail(error.what());
    }
    std::filesystem::path result = std::filesystem::absolute(origin().folder / written);
    // A file from Windows has backslashes between its folders.
    if (std::error_code ignored;
        written.find('\\') != std::string::npos && !exists(result, ignored)) {
        std::string slashed = written;
        std::ranges::replace(slashed, '\\', '/');
        result = std::filesystem::absolute(origin().folder / slashed);
    }
    // Folding "link/.." away would lead to another file than the system opens.
    if (written.find("..") == std::string::npos) result = result.lexically_normal();
    if (const auto& allowed = origin().allowed_folders) {
        const auto holds = [&](const auto& folder) { return lies_below(result, folder); };
        if (std::ranges::none_of(*allowed, holds)) {
            fail(in_quotes(written) + " is outside the folders that were allowed at the start");
        }
    }
    return result;
}

std::string to_text(const Json& value, bool indented) {
    return value.dump(indented ? 2 : -1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace pinna
