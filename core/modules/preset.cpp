#include "modules/preset.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/layout.hpp"
#include "io/text.hpp"
#include "modules/module.hpp"
#include "platform/file.hpp"
#include "platform/system.hpp"

namespace pinna {
namespace {

using Type = ParameterDescription::Type;

/// `node` as text. A command line cannot tell the number 5.1 from the layout of that name.
JsonView spelled(const JsonView& node) {
    if (!node.is_number() && !node.is_boolean()) return node;
    Origin origin = node.origin();
    origin.name = node.place();
    return JsonView::of(node.dump(), std::move(origin));
}

std::string read_file_name(const JsonView& node) {
    if (node.is_null() || spelled(node).text().empty()) return {};
    return spelled(node).path().string();
}

bool is_layout_name(const std::string& text) {
    const std::string extension = std::filesystem::path(text).extension().string();
    const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
    return text.find_first_of(folder_separators) == std::string::npos &&
           std::ranges::none_of(extension, is_letter);
}

std::string read_layout(const JsonView& node) {
    if (node.is_object()) {
        parse_layout(node);
        return node.dump();
    }
    const JsonView written = spelled(node);
    const std::string text = written.text();
    if (text.starts_with('{')) {
        return read_layout(JsonView::parse(
            text, {node.place(), node.origin().folder, node.origin().allowed_folders}));
    }
    return is_layout_name(text) ? text : written.path().string();
}

/// The number of a value that names files, which has no other. With it, a file that has been saved
/// again makes another value, and so another sound.
double edition_of(const Value& value) {
    std::size_t hash = 0;
    const auto add = [&hash](const std::string& file) {
        for (const std::int64_t part : stamp_of(file)) hash = hash * 1'000'003 + part;
    };
    if (std::filesystem::path(value.text).is_absolute()) add(value.text);
    for (const auto& entry : value.files) add(entry.second);
    return static_cast<double>(hash % ((std::size_t{1} << 53) - 1));
}

}  // namespace

Value read_value(const ParameterDescription& parameter, const JsonView& node) {
    if (parameter.output) node.fail("this parameter is read-only");
    Value value;
    switch (parameter.type) {
        case Type::number:
            value.number = node.number(parameter.minimum, parameter.maximum);
            break;
        case Type::integer:
            value.number =
                static_cast<double>(node.integer(static_cast<std::int64_t>(parameter.minimum),
                                                 static_cast<std::int64_t>(parameter.maximum)));
            break;
        case Type::boolean:
            value.number = node.boolean() ? 1 : 0;
            break;
        case Type::choice: {
            const std::vector<std::string_view> choices(parameter.choices.begin(),
                                                        parameter.choices.end());
            const std::size_t index = spelled(node).choice(choices);
            value.number = static_cast<double>(index);
            value.text = choices[index];
            break;
        }
        case Type::text:
            value.text = spelled(node).text();
            break;
        case Type::file:
            value.text = read_file_name(node);
            break;
        case Type::layout:
            value.text = read_layout(node);
            break;
        case Type::file_map:
            for (const auto& [word, file] : node.members()) {
                if (word.empty() || word.find('\0') != std::string::npos) {
                    node.fail(in_quotes(word) + " is not a word");
                }
                value.files.emplace_back(word, spelled(file).path().string());
            }
            break;
    }
    if (parameter.type > Type::text) value.number = edition_of(value);
    return value;
}

Json value_to_json(const ParameterDescription& parameter, const Value& value) {
    // A reading comes from the renderer unchecked, and may be anything.
    const double whole =
        std::isnan(value.number)
            ? parameter.default_number
            : std::clamp(std::round(value.number), parameter.minimum, parameter.maximum);
    switch (parameter.type) {
        case Type::number:
            return value.number;
        case Type::integer:
            return static_cast<std::int64_t>(whole);
        case Type::boolean:
            return whole != 0;
        case Type::choice:
            return parameter.choices[static_cast<std::size_t>(whole)];
        case Type::layout:
            if (value.text.starts_with('{')) return JsonView::parse(value.text).json();
            return value.text;
        case Type::file_map: {
            Json files = Json::object();
            for (const auto& [word, file] : value.files) files[word] = file;
            return files;
        }
        default:
            return value.text;
    }
}

std::vector<Value> default_values(const std::vector<ParameterDescription>& parameters) {
    std::vector<Value> values;
    for (const ParameterDescription& parameter : parameters) {
        const auto index = static_cast<std::size_t>(std::max(parameter.default_number, 0.0));
        values.push_back(
            {parameter.default_number,
             parameter.type == Type::choice ? parameter.choices[index] : parameter.default_text,
             {}});
    }
    return values;
}

Preset default_preset(const std::shared_ptr<const Module>& module,
                      const RendererDetails& renderer) {
    Preset preset;
    preset.name = renderer.name;
    preset.module = module;
    preset.renderer = {module, &renderer};
    preset.values = default_values(renderer.parameters);
    preset.files = module->files();
    preset.reference = module->file().string();
    if (module->renderers().size() > 1) preset.reference += ":" + renderer.name;
    return preset;
}

bool sounds_alike(const Preset& a, const Preset& b) {
    const bool same_monitor =
        a.monitor && b.monitor ? sounds_alike(*a.monitor, *b.monitor) : a.monitor == b.monitor;
    const auto same_effect = [](const Preset& x, const Preset& y) { return sounds_alike(x, y); };
    return a.module == b.module && a.renderer == b.renderer && a.values == b.values &&
           a.gain_db == b.gain_db && a.lowpass_hz == b.lowpass_hz && same_monitor &&
           std::ranges::equal(a.effects, b.effects, same_effect);
}

Preset with_parameters(Preset preset, const JsonView& changes) {
    const std::vector<NamedValue> known = all_values(preset);
    for (const auto& [name, node] : changes.members()) {
        const auto found = std::ranges::find(known, name, &NamedValue::key);
        if (found == known.end()) {
            std::vector<std::string> names;
            names.reserve(known.size());
            for (const NamedValue& one : known) names.push_back(one.key);
            changes.fail("the renderer " + in_quotes(preset.renderer->name) + " has no parameter " +
                         in_quotes(name) + suggestion(name, names));
        }
        auto index = static_cast<std::size_t>(found - known.begin());
        Preset* owner = &preset;
        for (std::size_t next = 0; index >= owner->values.size(); owner = &preset.effects[next++]) {
            index -= owner->values.size();
        }
        owner->values[index] = read_value(*found->parameter, node);
    }
    return preset;
}

Json values_to_json(const RendererDescription& renderer, std::span<const Value> values) {
    Json result = Json::object();
    for (std::size_t i = 0; i < renderer.parameters.size(); ++i) {
        result[renderer.parameters[i].name] = value_to_json(renderer.parameters[i], values[i]);
    }
    return result;
}

Json to_json(const Preset& preset) {
    Json parameters = values_to_json(*preset.renderer, preset.values);
    for (const ParameterDescription& parameter : preset.renderer->parameters) {
        if (parameter.output) parameters.erase(parameter.name);
    }
    // Nothing is left out, or a preset named like the renderer could fill it in.
    Json result = Json::object();
    result["name"] = preset.name;
    result["renderer"] = preset.reference;
    if (preset.reference_adds_effects)
        result["renderer"] = {{"renderer", preset.reference}, {"then", nullptr}};
    result["parameters"] = std::move(parameters);
    result["gain_db"] = preset.gain_db;
    result["lowpass_hz"] =
        preset.lowpass_hz < Preset::no_lowpass ? Json(preset.lowpass_hz) : Json();
    result["monitor"] = preset.monitor ? to_json(*preset.monitor) : Json();
    for (const Preset& effect : preset.effects) result["then"].push_back(to_json(effect));
    return result;
}

}  // namespace pinna
