// The form of a timeline entry: a control of the right kind for each value that it holds.

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "scene/limits.hpp"
#include "studio/model/actions.hpp"
#include "studio/model/forms/fields.hpp"
#include "studio/model/paths.hpp"
#include "studio/model/rack.hpp"

namespace pinna::studio {
namespace {

/// The scene refuses in words what these let through.
FormFields::Range range_for(const std::string& key) {
    const auto is = [&](std::initializer_list<std::string_view> names) {
        return std::ranges::count(names, key) > 0;
    };
    constexpr double any = 1e12;
    if (is({"azimuth", "elevation", "yaw", "pitch", "roll", "inner", "outer", "width"}))
        return {-limits::angle_degrees, limits::angle_degrees, 1, "°"};
    if (is({"distance", "radius", "min_distance", "reference_distance", "reach"}))
        return {-limits::distance_m, limits::distance_m, 0.01, "m"};
    if (is({"order", "surface_order", "channel", "input", "seed", "taps"})) return {0, any, 1};
    if (key.ends_with("_db")) return {-any, any, 0.1, "dB"};
    if (key.ends_with("_ms")) return {0, any, 1, "ms"};
    if (key.ends_with("_hz") || key == "frequency") return {0, any, 1, "Hz"};
    return {-any, any, 0.01};
}

std::vector<std::string> choices_for(const std::string& key) {
    if (key == "transport") return {"play", "pause", "rewind"};
    if (key == "fade") return {"cross", "gap"};
    if (key == "frame") return {"world", "head"};
    if (key == "generator") return {"sine", "square", "noise", "pink", "impulse"};
    if (key == "directivity") return {"omni", "cardioid", "figure-eight"};
    if (key == "materials" || key == "material" || key == "all" ||
        std::ranges::count(wall_names, key) > 0)
        return material_choices();
    return {};
}

bool holds_numbers(const Json& value) {
    return value.is_structured() && !value.empty() &&
           std::all_of(value.begin(), value.end(), [](const Json& one) { return one.is_number(); });
}

class EntryForm {
public:
    EntryForm(Studio& studio, std::size_t index)
        : studio_(studio), index_(index), entry_(studio.document().json()["timeline"][index]) {}

    FormFields build();

private:
    using Where = Json::json_pointer;

    auto editor() const {
        return [&studio = studio_, index = index_](const std::function<void(Json&)>& change) {
            studio.edit([&](Json& scene) { change(scene["timeline"][index]); });
        };
    }
    auto setter(const Where& where) const {
        return [edit = editor(), where](const Json& value) {
            edit([&](Json& entry) { entry[where] = value; });
        };
    }
    FormField& number(const std::string& label, const Where& where, const FormFields::Range& range);
    void value(const std::string& label, const Where& where);
    void timing();
    void renderer();
    void choice_of_keys();

    Studio& studio_;
    std::size_t index_;
    Json entry_;
    FormFields fields_;
};

FormField& EntryForm::number(const std::string& label, const Where& where,
                             const FormFields::Range& range) {
    const double now = entry_.contains(where) ? entry_[where].get<double>() : 0;
    FormField& field = fields_.number(label, now, range, [set = setter(where)](double one) {
        set(one == std::round(one) ? Json(std::llround(one)) : Json(one));
    });
    field.continuous = false;
    return field;
}

void EntryForm::value(const std::string& label, const Where& where) {
    constexpr std::size_t most_fields = 120;
    const Json& now = entry_[where];
    const std::string& key = where.back();
    if (fields_.size() > most_fields) {
        if (fields_.back().kind != FormField::Kind::note) fields_.note("The rest is not shown.");
    } else if (now.is_number()) {
        number(label, where, range_for(key));
    } else if (now.is_boolean()) {
        fields_.toggle(label, now.get<bool>(), setter(where));
    } else if (now.is_string()) {
        const auto text = now.get<std::string>();
        if (std::filesystem::path(text).is_absolute() || !choices_for(key).empty()) {
            fields_.choice(label, text, choices_for(key), setter(where)).files =
                choices_for(key).empty() || key == "directivity" ? "*" : "";
        } else {
            fields_.text(label, text, setter(where));
        }
    } else if (now.empty()) {
        fields_.reading(label, now.is_object() ? "as it is" : "none");
    } else if (holds_numbers(now) && now.is_array() && now.size() == 3) {
        for (std::size_t axis = 0; axis < 3; ++axis) {
            FormField& field = number(label, where / axis, range_for("distance"));
            field.help = cartesian_names[axis];
            field.beside = axis > 0;
        }
    } else if (holds_numbers(now) && now.is_object() && now.size() > 1 && now.size() <= 3) {
        for (const auto& [name, one] : now.items()) {
            FormField& field = number(label, where / name, range_for(name));
            field.help = name;
            field.beside = name != now.begin().key();
        }
    } else {
        for (const auto& [name, one] : now.items()) {
            value(now.is_array() ? fmt::format("{} {}", label, std::stoi(name) + 1)
                  : now.size() == 1 && one.is_number() && key != "parameters"
                      ? fmt::format("{}, {}", label, name)
                      : label_of(name),
                  where / name);
        }
    }
}

void EntryForm::timing() {
    const FormFields::Range seconds{0, limits::time_s, 0.01, "s"};
    const auto time = [&](const char* label, const char* key, const char* help,
                          const FormFields::SetNumber& set) {
        FormField& field = number(label, Where() / key, seconds);
        field.help = help;
        field.set_number = set;
    };
    time("At", "at", "When it begins",
         [&studio = studio_, index = index_](double at_s) { retime_entry(studio, index, at_s); });
    const auto has = [&](const char* verb) { return entry_.contains(verb); };
    if (std::ranges::any_of(std::array{"source", "listener", "environment", "parameters"}, has)) {
        time("Over", "over", "How long it glides",
             [&studio = studio_, index = index_](double over_s) {
                 retime_entry(studio, index, {}, over_s);
             });
    }
    const auto& points = studio_.waypoints();
    const auto point = std::ranges::find(points, std::optional(index_), &Waypoint::entry);
    if (point == points.end() || !point->glides()) return;
    fields_
        .toggle("Curved", is_all_curved(studio_),
                [&studio = studio_](bool on) { set_curved(studio, on); })
        .help = "The whole path";
    fields_
        .toggle("Curve to here", point->is_curved,
                [&studio = studio_, index = index_](bool on) { set_curved(studio, on, index); })
        .help = "Only the part that ends at this point";
}

void EntryForm::renderer() {
    std::vector<std::string> names;
    const Json& own = entry_["renderer"];
    std::string now =
        own.is_string() ? own.get<std::string>() : own.value("name", "its own preset");
    for (const RackSlot& slot : slots_of(studio_)) {
        names.push_back(fmt::format("{}  {}", names.size() + 1, slot.name));
        if (reference_of_slot(studio_, names.size() - 1) == own) now = names.back();
    }
    fields_.choice("Renderer", now, names,
                   [&studio = studio_, set = setter(Where("/renderer"))](const std::string& name) {
                       set(reference_of_slot(studio, std::stoul(name) - 1));
                   });
}

/// A key that is added starts with the value that it has when the entry begins.
void EntryForm::choice_of_keys() {
    const CommandTarget target = target_of(entry_);
    if (entry_.contains("remove") || target.kind < CommandTarget::Kind::listener) return;
    Json known = keys_at(studio_.document().json(), target, entry_.value("at", 0.0));
    if (target.kind == CommandTarget::Kind::source) known["transport"] = "play";
    std::map<std::string, std::string> absent;
    std::map<std::string, std::string> present;
    for (const auto& [key, one] : known.items()) {
        if (!one.is_null() && key != "name" && !keys_in(entry_).contains(key))
            absent[label_of(key)] = key;
    }
    for (const auto& [key, one] : keys_in(entry_).items()) {
        if (!is_envelope(key) && key != "name") present[label_of(key)] = key;
    }
    const auto labels = [](const std::map<std::string, std::string>& keys) {
        std::vector<std::string> all;
        all.reserve(keys.size());
        for (const auto& one : keys) all.push_back(one.first);
        return all;
    };
    const auto edit = editor();
    fields_.choice("Also set", "…", labels(absent),
                   [=, &studio = studio_, old = entry_](const std::string& label) {
                       const std::string& key = absent.at(label);
                       if (!old.contains("curve"))
                           return edit([&](Json& entry) { keys_in(entry)[key] = known[key]; });
                       // A curve can hold nothing but its position.
                       Json beside{{"at", old.value("at", 0.0)}};
                       beside.update(command_for(target, {{key, known[key]}}));
                       beside["over"] = old["over"];
                       const std::size_t added = studio.document().json()["timeline"].size();
                       studio.edit([&](Json& scene) { scene["timeline"].push_back(beside); });
                       studio.select({target, added});
                   });
    if (present.size() < 2) return;
    fields_.choice("Leave out", "…", labels(present), [=](const std::string& label) {
        edit([&](Json& entry) { keys_in(entry).erase(present.at(label)); });
    });
}

FormFields EntryForm::build() {
    const CommandTarget target = target_of(entry_);
    const char* verb = entry_.contains("add") ? "Add " : entry_.contains("remove") ? "Remove " : "";
    constexpr std::array owners{"the scene", "the renderer", "the listener", "the environment", ""};
    fields_.heading(fmt::format("Timeline entry: {}{}{}", verb,
                                owners[static_cast<std::size_t>(target.kind)], target.name));
    fields_.action("Remove", [&studio = studio_] { remove_selection(studio); });
    timing();
    for (const auto& [key, one] : entry_.items()) {
        if (key == "renderer") {
            renderer();
        } else if (key == "add" || key == "listener" || key == "environment") {
            for (const auto& [name, part] : one.items()) {
                if (name != "name") value(label_of(name), Where() / key / name);
            }
        } else if (key == "stop") {
            fields_.note("The scene ends here.");
        } else if (key != "at" && key != "over" && key != "source" && key != "remove" &&
                   key != "curve") {
            value(label_of(key), Where() / key);
        }
    }
    choice_of_keys();
    return std::move(fields_);
}

}  // namespace

FormFields entry_fields(Studio& studio, std::size_t index) {
    return EntryForm(studio, index).build();
}

}  // namespace pinna::studio
