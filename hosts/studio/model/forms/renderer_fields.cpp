#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <set>

#include "studio/model/forms/fields.hpp"
#include "studio/model/rack.hpp"

namespace pinna::studio {
namespace {

std::vector<std::string> shipped_layouts() {
    std::vector<std::string> names;
    for (const std::filesystem::path& file : shipped("layouts"))
        names.push_back(file.stem().string());
    return names;
}

/// A power of ten that gives some hundreds of steps, or a hundredth where there is no real bound.
FormFields::Range range_of(const Json& parameter) {
    const auto bound = [&](const char* key, double otherwise) {
        return parameter[key].is_number() ? parameter[key].get<double>() : otherwise;
    };
    const double minimum = bound("minimum", -HUGE_VAL);
    const double maximum = bound("maximum", HUGE_VAL);
    const double span = maximum - minimum;
    const double step =
        span > 0 && span < 1e5 ? std::pow(10, std::floor(std::log10(span / 100))) : 0.01;
    const std::string unit = parameter["unit"];
    return {minimum, maximum, parameter["type"] == "integer" ? 1 : std::min(step, 1.0),
            unit == "degrees" ? "°" : unit};
}

using SetValue = std::function<void(const Json&)>;

FormField& add_parameter(FormFields& fields, const Json& parameter, const Json& value,
                         const SetValue& set) {
    const std::string name = parameter["name"];
    const std::string type = parameter["type"];
    const std::string label = label_of(name);
    const std::string text = value.is_string() ? value.get<std::string>() : to_text(value);
    if (parameter["output"]) {
        const std::string shown =
            value.is_number_float() ? fmt::format("{:.4g}", value.get<double>()) : text;
        return fields.reading(label, shown + " " + parameter["unit"].get<std::string>());
    }
    if (type == "number") return fields.number(label, value, range_of(parameter), set);
    if (type == "integer") {
        return fields.number(label, value, range_of(parameter),
                             [set](double one) { set(std::llround(one)); });
    }
    if (type == "boolean") return fields.toggle(label, value, set);
    if (type == "choice") return fields.choice(label, text, parameter["choices"], set);
    if (type == "file") return fields.file(label, text, "*", set, "default");
    if (type == "layout") {
        FormField& field = fields.choice(label, value.is_object() ? "written in place" : text,
                                         shipped_layouts(), set);
        field.files = "*";
        return field;
    }
    return fields.text(label, text, set);
}

/// A row with a file for each of its words, and for each tag that a source has.
void add_file_map(FormFields& fields, const Studio& studio, const Json& parameter,
                  const Json& files, const SetValue& set) {
    const std::string label = label_of(parameter["name"]);
    std::set<std::string> words;
    for (const auto& [word, file] : files.items()) words.insert(word);
    for (const Json& source : studio.document().json().value("sources", Json::array()))
        words.insert(source.value("tag", ""));
    words.erase("");
    fields.reading(label, words.empty() ? "no source has a tag" : "").help =
        parameter["description"];
    for (const std::string& word : words) {
        fields.file(
            "  " + word, files.value(word, ""), "*",
            [=](const std::string& file) {
                Json changed = files;
                changed[word] = file;
                if (file.empty()) changed.erase(word);
                set(changed);
            },
            "default");
    }
}

/// Of the renderer or of an effect, whose keys begin with `prefix`.
void add_parameters(FormFields& fields, Studio& studio, const std::string& renderer,
                    const std::string& prefix, const Json& values) {
    const Json* description = description_of(studio, renderer);
    if (description == nullptr) return;
    const auto heading = std::find_if(fields.rbegin(), fields.rend(), [](const FormField& one) {
        return one.kind == FormField::Kind::heading;
    });
    heading->help = fmt::format("Version {}, by {}", description->value("version", ""),
                                description->value("author", ""));
    fields.note(description->value("description", ""));
    for (const Json& parameter : description->at("parameters")) {
        const std::string key = prefix + parameter["name"].get<std::string>();
        const Json value = values.value(key, parameter["default"]);
        const auto set = [&studio, key](const Json& one) { set_parameter(studio, key, one); };
        if (parameter["type"] == "file-map") {
            add_file_map(fields, studio, parameter, value, set);
            continue;
        }
        FormField& field = add_parameter(fields, parameter, value, set);
        field.help = parameter["description"];
        field.continuous = parameter["live"];
        if (const std::string why = why_unused(studio, key); !why.empty()) {
            field.is_unused = true;
            field.help = "No effect now, since " + why + ". " + field.help;
        }
    }
}

/// What the renderer makes of a source's value, which may have been written for another.
Json as_taken(const Json& parameter, const Json& value) {
    if (parameter["type"] == "choice") {
        const Json word = value.is_string() ? value : Json(to_text(value));
        return std::ranges::count(parameter["choices"], word) != 0 ? word : parameter["default"];
    }
    if (parameter["type"] == "boolean") {
        return value == true || value == 1    ? Json(true)
               : value == false || value == 0 ? Json(false)
                                              : parameter["default"];
    }
    if (!value.is_number()) return parameter["default"];
    const FormFields::Range range = range_of(parameter);
    return std::clamp(value.get<double>(), range.minimum, range.maximum);
}

void add_effects(FormFields& fields, Studio& studio, const Json& values) {
    const Json effects = studio.parameters().value("effects", Json::array());
    fields.heading("Effects");
    fields
        .choice("Add an effect", "…", effects_on_offer(studio),
                [&studio](const std::string& name) { add_effect(studio, name); })
        .files = renderer_file_patterns();
    for (std::size_t i = 0; i < effects.size(); ++i) {
        const std::string name = effects[i].at("preset");
        fields.heading("Then " + name);
        fields.action("Remove", [&studio, i] { remove_effect(studio, i); });
        if (i > 0)
            fields.action("Move up", [&studio, i] { move_effect_up(studio, i); }).beside = true;
        add_parameters(fields, studio, effects[i].at("renderer"), name + ".", values);
    }
}

void add_monitor(FormFields& fields, Studio& studio, const Json& preset) {
    const bool has_monitor = !preset.value("monitor", Json()).is_null();
    if (is_silent_on_device(studio))
        fields.note("It is silent here, since the device has too few channels for it.");
    if (!has_monitor && studio.snapshot().speakers.empty()) return;
    fields.heading("Loudspeakers");
    if (is_monitored_for_device(studio)) {
        fields.note(
            "The device has too few channels, so you hear them on headphones. A rendered file has "
            "all their channels, unless you tick Headphones or choose an HRTF here.");
    }
    fields
        .toggle_settings(
            "Headphones", studio, "monitor of " + preset.value("name", ""),
            preset.value("monitor", Json()), nullptr, "headphones",
            [&studio](const Json& monitor) { set_preset_key(studio, "monitor", monitor); })
        .help = "Hear and render its loudspeakers through headphones";
    if (const auto hrtf = hrtf_in_use(studio); hrtf && studio.heard().is_monitored) {
        fields.file(
            "HRTF", *hrtf, "*.sofa", [&studio](const std::string& file) { set_hrtf(studio, file); },
            "default");
    }
}

}  // namespace

void add_source_parameters(FormFields& fields, Studio& studio, const CommandTarget& source) {
    const Json* description = current_description(studio);
    if (description == nullptr) return;
    const Json described = description->value("source_parameters", Json::array());
    if (described.empty()) return;
    const Json values = studio.keys(source).value("parameters", Json::object());
    fields.heading("For " + description->value("name", ""));
    for (const Json& parameter : described) {
        if (parameter["output"]) continue;
        const std::string name = parameter["name"];
        const auto set = [&studio, source, name](const Json& one) {
            studio.command(command_for(source, {{"parameters", {{name, one}}}}));
        };
        add_parameter(fields, parameter, as_taken(parameter, values.value(name, Json())), set)
            .help = parameter["description"];
    }
}

FormFields renderer_fields(Studio& studio, const std::function<void()>& save_preset) {
    FormFields fields;
    if (studio.playback() != nullptr && !studio.playback()->problem().empty()) {
        fields.heading("The scene cannot play");
        fields.note(abridged(studio.playback()->problem(), 20));
        return fields;
    }
    if (studio.parameters().empty()) return fields;
    const Json& answer = studio.parameters();
    Json values = answer.at("parameters");
    values.update(answer.at("readings"));

    // The buttons come first, so that they stay in place whatever the renderer is.
    const Json preset = current_preset(studio);
    const auto key = [&studio](const char* name) {
        return [&studio, name](const Json& value) { set_preset_key(studio, name, value); };
    };
    const std::vector<RackSlot> slots = slots_of(studio);
    fields.heading("Preset");
    fields.action("Save as…", save_preset).help = "As a preset, which is then found by its name";
    FormField& remove = fields.action("Remove", [&studio] { remove_current_renderer(studio); });
    remove.help = "From the rack";
    remove.beside = true;
    remove.is_unused = slots.size() < 2;
    fields.text("Name", std::ranges::find(slots, true, &RackSlot::is_current)->name, key("name"));
    fields.number("Gain", preset.value("gain_db", 0.0), {-60, 60, 0.1, "dB"}, key("gain_db"))
        .continuous = false;

    fields.heading(answer.at("renderer"));
    add_parameters(fields, studio, answer.at("renderer"), "", values);
    add_monitor(fields, studio, preset);
    add_effects(fields, studio, values);
    return fields;
}

}  // namespace pinna::studio
