#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "scene/limits.hpp"
#include "studio/model/actions.hpp"
#include "studio/model/forms/fields.hpp"
#include "studio/model/paths.hpp"

namespace pinna::studio {
namespace {

const FormFields::Range metres{-limits::distance_m, limits::distance_m, 0.01, "m"};
const FormFields::Range degrees{-limits::angle_degrees, limits::angle_degrees, 1, "°"};
const FormFields::Range seconds{0, limits::time_s, 0.01, "s"};
constexpr std::array polar_names{"azimuth", "elevation", "distance"};
constexpr std::array angle_names{"yaw", "pitch", "roll"};

Json named(const std::array<const char*, 3>& names, Vec3 values) {
    return {{names[0], values.x}, {names[1], values.y}, {names[2], values.z}};
}

Vec3 values_of(const Json& three, const std::array<const char*, 3>& names) {
    if (three.is_string()) return {};  // a head that follows a trajectory
    if (three.is_array()) return {three[0], three[1], three[2]};
    return {three.value(names[0], 0.0), three.value(names[1], 0.0), three.value(names[2], 0.0)};
}

std::string text_or(const Json& value, const std::string& otherwise) {
    return value.is_string() ? value.get<std::string>() : otherwise;
}

/// Builds the fields of one target.
class FieldBuilder {
public:
    FieldBuilder(Studio& studio, CommandTarget target, FormFields& fields)
        : studio_(studio),
          target_(std::move(target)),
          keys_(studio.keys(target_)),
          fields_(fields) {}

    void source();
    void listener();
    void scene();

private:
    /// A function that sends any value as that key, or as a part of it.
    auto setter(const std::string& key, const std::string& part = "") const {
        return [&studio = studio_, target = target_, key, part](const Json& value) {
            studio.command(
                command_for(target, {{key, part.empty() ? value : Json{{part, value}}}}));
        };
    }
    /// The same for a part of a key that can only be sent whole.
    auto whole_setter(const std::string& key, const std::string& part) const {
        return [set = setter(key), whole = keys_[key], part](const Json& value) {
            Json changed = whole;
            changed[part] = value;
            if (value.is_null()) changed.erase(part);
            set(changed);
        };
    }
    FormField& number(const std::string& label, const std::string& key,
                      const FormFields::Range& range) {
        return fields_.number(label, keys_[key], range, setter(key));
    }
    void angles(const std::string& label, const std::string& key);
    void movement();
    void signal();
    void generator();
    void path();

    Studio& studio_;
    CommandTarget target_;
    Json keys_;
    FormFields& fields_;
};

void FieldBuilder::angles(const std::string& label, const std::string& key) {
    fields_.triple(label, angle_names, values_of(keys_[key], angle_names),
                   {degrees, degrees, degrees},
                   [set = setter(key)](Vec3 values) { set(named(angle_names, values)); });
}

void FieldBuilder::movement() {
    const Point place = position_of(studio_, target_);
    const auto move = [&studio = studio_, target = target_](bool polar) {
        return [&studio, target, polar](Vec3 values) {
            set_position(studio, target, {polar, values});
        };
    };
    fields_.heading("Place");
    fields_.triple("Position", cartesian_names, place.cartesian(), {metres, metres, metres},
                   move(false));
    if (target_.kind == CommandTarget::Kind::source) {
        Vec3 polar = place.as(true).values;
        polar.x = wrapped(polar.x);
        fields_.triple("Polar", polar_names, polar,
                       {degrees, {-90, 90, 1, "°"}, {0, limits::distance_m, 0.01, "m"}},
                       move(true));
    }
    angles(target_.kind == CommandTarget::Kind::source ? "Facing" : "Body", "orientation");
    if (target_.kind == CommandTarget::Kind::listener) angles("Head", "head");

    const Json& velocity = keys_["velocity"];
    const bool orbits = velocity.is_object();
    const Vec3 speed = values_of(velocity, polar_names);
    const std::string now = keys_["trajectory"].is_string() ? keys_["trajectory"].get<std::string>()
                            : orbits                        ? "orbit"
                            : speed == Vec3{}               ? "still"
                                                            : "straight";
    const bool has_path = std::ranges::any_of(studio_.waypoints(), &Waypoint::glides);
    fields_
        .choice("Motion", now == "still" && has_path ? "along its path" : now,
                {has_path ? "along its path" : "still", "straight", "orbit"},
                [&studio = studio_, target = target_](const std::string& kind) {
                    Json keys{{"trajectory", nullptr},
                              {"velocity", {kind == "straight" ? 0.5 : 0, 0, 0}}};
                    if (kind == "orbit") keys["velocity"] = {{"azimuth", 30}};
                    if (kind.starts_with('/')) keys["trajectory"] = kind;
                    studio.edit([&](Json& scene) {
                        fold(scene, command_for(target, keys), studio.time_s());
                    });
                })
        .files = "*.csv";
    if (now != "orbit" && now != "straight") return;
    // A velocity holds from its own time on, so it cannot be sent to a scene that is past that.
    const auto set = [&studio = studio_, target = target_, orbits](Vec3 values) {
        const Json key{
            {"velocity", orbits ? named(polar_names, values) : Json{values.x, values.y, values.z}}};
        studio.edit([&](Json& scene) { fold(scene, command_for(target, key), studio.time_s()); });
    };
    const FormFields::Range& first = orbits ? degrees : metres;
    fields_.triple("Per second", orbits ? polar_names : cartesian_names, speed,
                   {first, first, metres}, set);
    for (auto field = fields_.end() - 3; field != fields_.end(); ++field) field->continuous = false;
}

void FieldBuilder::path() {
    if (studio_.playback() == nullptr || keys_["trajectory"].is_string()) return;
    const std::vector<Waypoint>& points = studio_.waypoints();
    fields_.heading("Path");
    fields_.action("Add a point", [&studio = studio_] { append_waypoint(studio); }).help =
        "Or Ctrl+click in the scene: on the path, or where it should go next";
    if (std::ranges::none_of(points, &Waypoint::glides)) return;
    fields_.toggle("Curved", is_all_curved(studio_),
                   [&studio = studio_](bool on) { set_curved(studio, on); });
}

void FieldBuilder::generator() {
    const Json& signal = keys_["signal"];
    const std::string kind = signal["generator"];
    const auto add = [&](const char* label, const char* key, double otherwise,
                         const FormFields::Range& range) {
        fields_.number(label, signal.value(key, otherwise), range, whole_setter("signal", key))
            .continuous = false;
    };
    if (kind == "sine" || kind == "square") add("Frequency", "frequency", 440, {1, 96000, 1, "Hz"});
    add("Amplitude", "amplitude", kind == "impulse" ? 1 : Generator().amplitude, {0, 1000, 0.001});
    if (kind != "impulse") return;
    fields_
        .number("Period", signal.value("period", 0.0), seconds,
                [set = whole_setter("signal", "period")](double period_s) {
                    set(period_s > 0 ? Json(period_s) : Json());
                })
        .continuous = false;
    fields_.back().text = "once";
}

void FieldBuilder::signal() {
    const Json signal = keys_.value("signal", Json::object());
    std::string now = signal.value("file", signal.value("generator", std::string("none")));
    if (signal.contains("input")) now = "input";
    if (signal.contains("link")) now = "follows " + signal["link"].get<std::string>();
    fields_
        .choice("Signal", now, {"sine", "square", "noise", "pink", "impulse", "input"},
                [set = setter("signal")](const std::string& kind) {
                    set(kind.starts_with('/') ? Json{{"file", kind}} : signal_of(kind));
                })
        .files = audio_file_patterns;
    if (signal.contains("generator")) return generator();
    if (signal.empty() || signal.value("format", "channels") != "channels") return;
    const bool is_input = signal.contains("input");
    const char* key = is_input ? "input" : "channel";
    FormField& channel =
        fields_.number("Channel", signal.value(key, 0), {is_input ? 1.0 : 0.0, limits::channels, 1},
                       [set = whole_setter("signal", key)](double number) {
                           set(number > 0 ? Json(static_cast<int>(number)) : Json());
                       });
    channel.continuous = false;
    channel.text = "the mean of all";
    if (signal.contains("file"))
        fields_.toggle("Loop", signal.value("loop", false), whole_setter("signal", "loop"));
}

void FieldBuilder::source() {
    fields_.heading("Source");
    fields_.action("Duplicate", [&studio = studio_] { duplicate_selection(studio); });
    fields_.action("Remove", [&studio = studio_] { remove_selection(studio); }).beside = true;
    fields_.text("Name", target_.name,
                 [&studio = studio_, old = target_.name](const std::string& name) {
                     studio.edit([&](Json& scene) { rename_source(scene, old, name); });
                     studio.select({{CommandTarget::Kind::source, name}});
                 });
    if (studio_.motion_preview().phase(target_, studio_.time_s()) == nullptr) {
        return fields_.note("It is not in the scene at this time.");
    }
    signal();
    number("Gain", "gain_db", {limits::silence_db, 40, 0.1, "dB"});
    fields_.toggle("Enabled", keys_["enabled"], setter("enabled")).help =
        "A disabled source costs nothing";
    add_source_parameters(fields_, studio_, target_);
    movement();
    fields_.toggle("On the head", keys_["frame"] == "head",
                   [set = setter("frame")](bool on) { set(on ? "head" : "world"); });
    fields_
        .text("Parent", text_or(keys_["parent"], ""),
              [set = setter("parent")](const std::string& name) {
                  set(name.empty() ? Json() : Json(name));
              })
        .help = "A source that it moves and turns with";
    path();
    fields_.heading("Radiation");
    fields_
        .choice("Directivity", text_or(keys_["directivity"], "cone"),
                {"omni", "cardioid", "figure-eight", "cone"},
                [set = setter("directivity")](const std::string& kind) {
                    set(kind == "cone" ? Json{{"inner", 60}, {"outer", 120}, {"outside_db", -20}}
                                       : Json(kind));
                })
        .files = "*.sofa";
    if (const Json& cone = keys_["directivity"]; cone.is_object()) {
        const double inner = cone["inner"];
        const double outer = cone.value("outer", std::min(360.0, inner + 30));
        fields_.triple(
            "Cone", {"inner", "outer", "outside"},
            {inner, outer, cone.value("outside_db", limits::silence_db)},
            {{{0, outer, 1, "°"}, {inner, 360, 1, "°"}, {limits::silence_db, 0, 1, "dB"}}},
            [set = setter("directivity")](Vec3 values) {
                set(named({"inner", "outer", "outside_db"}, values));
            });
    }
    number("Radius", "radius", {0.01, limits::distance_m, 0.01, "m"});
    number("Roll-off", "rolloff", {0, 10, 0.01}).help =
        "1 loses 6 dB as the distance doubles, 0 nothing";
    fields_.text("Tag", keys_["tag"], setter("tag")).help = "A word that renderers can read";
}

void FieldBuilder::listener() {
    movement();
    path();
    fields_.heading("Experiments on latency");
    fields_.number("Head delay", keys_.value("head_delay_ms", 0.0),
                   {0, limits::head_delay_ms, 1, "ms"}, setter("head_delay_ms"));
    fields_
        .number("Head rate", keys_.value("head_rate_hz", 0.0), {0, 1000, 1, "Hz"},
                setter("head_rate_hz"))
        .text = "every block";
}

void FieldBuilder::scene() {
    fields_.heading("Scene");
    if (studio_.playback() == nullptr)
        return fields_.note("It plays at " + studio_.address() + ".");
    const auto store = [&studio = studio_](const char* key, const Json& value) {
        studio.edit([&](Json& scene) {
            scene[key] = value;
            if (value.is_null()) scene.erase(key);
        });
    };
    const auto setting = [&](const char* label, const char* key,
                             const FormFields::Range& range) -> FormField& {
        FormField& field = fields_.number(
            label, keys_.value(key, 0.0), range, [=, whole = range.step == 1](double value) {
                const bool is_unset = value == 0 && std::string_view(key) == "duration";
                store(key, is_unset ? Json() : whole ? Json(static_cast<int>(value)) : Json(value));
            });
        field.continuous = false;
        return field;
    };
    setting("Duration", "duration", seconds).text = "until all has ended";
    setting("Rate", "sample_rate", {limits::min_sample_rate, limits::max_sample_rate, 1, "Hz"})
        .help = "Of rendered files; a device plays at its own";
    setting("Block", "block", {limits::min_block, limits::max_block, 1}).help =
        "Samples between updates";
    setting("Smoothing", "smoothing_ms", {0, 10'000, 1, "ms"});
    fields_
        .text("Description", text_or(studio_.document().json().value("description", Json()), ""),
              [=](const std::string& text) {
                  store("description", text.empty() ? Json() : Json(text));
              })
        .kind = FormField::Kind::long_text;
}

}  // namespace

FormFields selection_fields(Studio& studio) {
    const Selection& selection = studio.selection();
    if (selection.entry) return entry_fields(studio, *selection.entry);
    FormFields fields;
    const CommandTarget::Kind kind = selection.target.kind;
    if (kind == CommandTarget::Kind::source) {
        FieldBuilder(studio, selection.target, fields).source();
    } else if (kind == CommandTarget::Kind::listener) {
        FieldBuilder(studio, selection.target, fields).listener();
    } else if (kind == CommandTarget::Kind::environment) {
        return environment_fields(studio);
    } else {
        FieldBuilder(studio, {}, fields).scene();
    }
    return fields;
}

}  // namespace pinna::studio
