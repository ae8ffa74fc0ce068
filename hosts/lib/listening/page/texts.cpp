#include "listening/page/texts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <vector>

#include "io/text.hpp"
#include "pinna/engine.hpp"
#include "pinna/installation.hpp"

namespace pinna::listening {
namespace {

std::filesystem::path shipped_texts(const std::string& language) {
    return data_folder() / "presets/texts" / (language + ".json");
}

/// `text` with what `value_of` gives in place of each `{name}`. Other braces stay as they are.
template <class Lookup>
std::string filled_in(std::string_view text, Lookup value_of) {
    std::string result;
    for (std::size_t open = 0; (open = text.find('{')) != std::string_view::npos;) {
        const std::size_t close = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz_", open + 1);
        const bool is_name = close < text.size() && close > open + 1 && text[close] == '}';
        result += text.substr(0, is_name ? open : open + 1);
        if (is_name) result += value_of(std::string(text.substr(open + 1, close - open - 1)));
        text.remove_prefix((is_name ? close : open) + 1);
    }
    return result.append(text);
}

std::set<std::string> placeholders_in(std::string_view text) {
    std::set<std::string> names;
    filled_in(text, [&](const std::string& name) { return *names.insert(name).first; });
    return names;
}

std::string language_tag(const JsonView& language) {
    std::string tag = language.text();
    if (tag.size() < 2 || tag.size() > 35 || tag[0] == '-' ||
        to_lower(tag).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") !=
            std::string::npos) {
        language.fail(R"(expected the tag of a language, such as "en", "de" or "pt-BR")");
    }
    return tag;
}

void read_texts(const JsonView& given, const Texts::Values& english, Texts::Values& texts) {
    for (const auto& [key, value] : given.members()) {
        const auto original = english.find(key);
        if (original == english.end()) {
            std::vector<std::string> keys;
            for (const auto& entry : english) keys.push_back(entry.first);
            value.fail("there is no such text" + suggestion(key, keys));
        }
        const std::string text = value.text();
        // An empty reason would read as no reason, and let an unanswered page pass.
        if (text.empty()) value.fail("a text cannot be empty");
        const std::set<std::string> known = placeholders_in(original->second);
        for (const std::string& name : placeholders_in(text)) {
            if (known.contains(name)) continue;
            value.fail(fmt::format("{{{}}} means nothing in this text, which in English is {}",
                                   name, in_quotes(original->second)));
        }
        texts[key] = text;
    }
}

}  // namespace

Texts::Texts(const std::optional<JsonView>& language, const std::optional<JsonView>& replaced) {
    Values english;
    for (const auto& [key, value] : JsonView::load(shipped_texts("en")).members())
        english[key] = value.text();
    if (language) language_ = language_tag(*language);
    const auto shipped = shipped_texts(to_lower(language_.substr(0, language_.find('-'))));
    if (exists(shipped)) read_texts(JsonView::load(shipped), english, texts_);
    if (replaced) {
        if (replaced->is_text()) file_ = replaced->path();
        read_texts(file_.empty() ? *replaced : JsonView::load(file_), english, texts_);
    }
    for (const auto& entry : english) {
        if (texts_.contains(entry.first) || !language) continue;
        language->fail(fmt::format(
            R"(the text {} is missing in this language; translate a copy of {}, and name it in "texts")",
            in_quotes(entry.first), shipped_texts("en").string()));
    }
}

std::string Texts::get(std::string_view key, const Values& values) const {
    const auto text = texts_.find(key);
    if (text == texts_.end()) throw Error("presets/texts has no text " + in_quotes(key));
    return filled_in(text->second, [&](const std::string& name) {
        const auto value = values.find(name);
        return value == values.end() ? "{" + name + "}" : value->second;
    });
}

std::string Texts::number(double value, std::optional<int> decimals) const {
    std::string text =
        decimals ? fmt::format("{:.{}f}", value, *decimals) : fmt::format("{:.10g}", value + 0.0);
    if (const std::size_t mark = text.find('.'); mark != std::string::npos)
        text.replace(mark, 1, get("decimal_mark"));
    return text;
}

}  // namespace pinna::listening
