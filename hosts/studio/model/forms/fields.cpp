#include "studio/model/forms/fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <nlohmann/json.hpp>

#include "io/table.hpp"
#include "io/text.hpp"
#include "pinna/installation.hpp"
#include "platform/system.hpp"
#include "studio/model/actions.hpp"

namespace pinna::studio {

std::string FormField::text_of(double value) const {
    if (value == 0 && !text.empty()) return text;
    const int decimals = std::max(0, -static_cast<int>(std::floor(std::log10(step) + 1e-9)));
    return fmt::format("{:.{}f}{}{}", rounded(value, step) + 0.0, decimals,
                       unit.empty() || unit == "°" ? "" : " ", unit);
}

double FormField::number_in(std::string typed) const {
    if (typed.ends_with(unit)) typed.resize(typed.size() - unit.size());
    std::erase(typed, ' ');
    std::ranges::replace(typed, ',', '.');
    const std::optional<double> value = parse_number(typed);
    if (!value) throw Error(label + ": " + in_quotes(typed) + " is not a number");
    if (*value < minimum || *value > maximum) {
        throw Error(fmt::format("{}: {} is outside the limits of {} to {}", label, typed, minimum,
                                maximum));
    }
    return *value;
}

std::vector<std::filesystem::path> shipped(const std::string& kind) {
    std::vector<std::filesystem::path> files;
    std::error_code ignored;
    for (const auto& file :
         std::filesystem::directory_iterator(data_folder() / "presets" / kind, ignored)) {
        if (file.path().extension() == ".json") files.push_back(file);
    }
    std::ranges::sort(files);
    return files;
}

std::string renderer_file_patterns() { return fmt::format("*{};*.py;*.json", library_extension); }

std::string label_of(std::string key) {
    for (const std::string_view unit : {"_db", "_ms", "_hz", "_s"}) {
        if (key.ends_with(unit)) key.resize(key.size() - unit.size());
    }
    for (const auto& [word, capitals] :
         {std::pair("hrtf", "HRTF"), {"brir", "BRIR"}, {"lfe", "LFE"}}) {
        if (key.starts_with(word)) key.replace(0, std::strlen(word), capitals);
    }
    std::ranges::replace(key, '_', ' ');
    if (!key.empty()) key[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(key[0])));
    return key;
}

void FormFields::heading(std::string label) {
    push_back({.kind = FormField::Kind::heading, .label = std::move(label)});
}

void FormFields::note(std::string text) {
    push_back({.kind = FormField::Kind::note, .text = std::move(text)});
}

FormField& FormFields::reading(std::string label, std::string text) {
    return emplace_back(FormField{
        .kind = FormField::Kind::reading, .label = std::move(label), .text = std::move(text)});
}

FormField& FormFields::number(std::string label, double value, const Range& range, SetNumber set) {
    return emplace_back(FormField{.kind = FormField::Kind::number,
                                  .label = std::move(label),
                                  .number = value,
                                  .unit = range.unit,
                                  .minimum = range.minimum,
                                  .maximum = range.maximum,
                                  .step = range.step,
                                  .set_number = std::move(set)});
}

void FormFields::triple(const std::string& label, const std::array<const char*, 3>& names,
                        Vec3 value, const std::array<Range, 3>& ranges,
                        const std::function<void(Vec3)>& set) {
    for (int axis = 0; axis < 3; ++axis) {
        FormField& field = number(label, value[axis], ranges[axis], [=](double one) {
            Vec3 whole = value;
            whole[axis] = one;
            set(whole);
        });
        field.help = names[axis];
        field.beside = axis > 0;
    }
}

FormField& FormFields::toggle(std::string label, bool value, const std::function<void(bool)>& set) {
    return emplace_back(FormField{.kind = FormField::Kind::toggle,
                                  .label = std::move(label),
                                  .number = value ? 1.0 : 0.0,
                                  .set_number = [set](double on) { set(on != 0); }});
}

FormField& FormFields::toggle_settings(std::string label, Studio& studio, const std::string& word,
                                       const Json& value, const Json& off, const Json& fresh,
                                       const std::function<void(const Json&)>& set) {
    return toggle(std::move(label), value != off, [=, &kept = studio.turned_off()](bool on) {
        if (on) return set(kept.contains(word) ? Json::parse(kept[word]) : fresh);
        set(off);
        if (value != off) kept[word] = to_text(value);
    });
}

FormField& FormFields::choice(std::string label, std::string value,
                              std::vector<std::string> choices, SetText set) {
    return emplace_back(FormField{.kind = FormField::Kind::choice,
                                  .label = std::move(label),
                                  .text = std::move(value),
                                  .choices = std::move(choices),
                                  .set_text = std::move(set)});
}

FormField& FormFields::file(std::string label, const std::string& value, std::string patterns,
                            const SetText& set, const std::string& none) {
    FormField& field =
        choice(std::move(label), value.empty() ? none : value, {none},
               [set, none](const std::string& file) { set(file == none ? "" : file); });
    field.files = std::move(patterns);
    return field;
}

FormField& FormFields::text(std::string label, std::string value, SetText set) {
    return emplace_back(FormField{.kind = FormField::Kind::text,
                                  .label = std::move(label),
                                  .text = std::move(value),
                                  .set_text = std::move(set)});
}

FormField& FormFields::action(std::string label, std::function<void()> press) {
    return emplace_back(FormField{
        .kind = FormField::Kind::action, .label = std::move(label), .press = std::move(press)});
}

}  // namespace pinna::studio
