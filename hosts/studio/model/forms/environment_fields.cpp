#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "scene/limits.hpp"
#include "studio/model/actions.hpp"
#include "studio/model/forms/fields.hpp"

namespace pinna::studio {
namespace {

using SetJson = std::function<void(const Json&)>;

/// A function that sends any value as that key of the environment, or as a part of it.
SetJson environment_setter(Studio& studio, const std::string& key, const std::string& part = "") {
    return [&studio, key, part](const Json& value) {
        studio.command({{"environment", {{key, part.empty() ? value : Json{{part, value}}}}}});
    };
}

std::string material_name(const Json& material) {
    return material.is_string() ? material.get<std::string>() : "by band";
}

/// `owner` tells the room from each model. `key` is the one under which a new time is stated.
void add_reverb(FormFields& fields, Studio& studio, const std::string& owner, const Json& reverb,
                std::string key, const SetJson& set) {
    constexpr double shortest_s = 0.05;
    fields.toggle_settings("Reverb", studio, "reverb of " + owner, reverb, false, true, set);
    if (reverb == false) return;
    const Json keys = reverb.is_object() ? reverb : Json::object();
    if (keys.contains("decay")) key = "decay";
    const Json stated = keys.value(key, Json(0));
    FormField& time =
        fields.number("Set the time",
                      stated.is_array() ? mid_frequency_mean(stated.get<std::vector<double>>())
                                        : stated.get<double>(),
                      {0, limits::decay_s, 0.01, "s"}, [=](double time_s) {
                          Json changed = keys;
                          changed[key] = std::max(time_s, shortest_s);
                          if (time_s == 0) changed.erase(key);
                          set(changed.empty() ? Json(true) : changed);
                      });
    time.text = "by the materials";
    time.help = "One reverberation time for all octaves. With 0, the materials decide";
    time.continuous = false;
    const std::vector<double>& times_s = studio.snapshot().reverberation_s;
    const bool is_known = !times_s.empty();
    fields
        .reading("Reverb time",
                 is_known ? fmt::format("{:.2f} s", mid_frequency_mean(times_s)) : "")
        .help = "Of the late reverberation: the mean of the octaves at 500 Hz and 1 kHz";
    std::string octaves;
    for (std::size_t band = 0; is_known && band < 6; ++band)
        octaves += fmt::format("{:.{}f}  ", times_s[band], times_s[band] < 9.9 ? 2 : 0);
    fields.reading("125 to 4k Hz", octaves).help = "The same in each octave, in seconds";
}

void add_room(FormFields& fields, Studio& studio, const Json& room) {
    const FormFields::Range length_m{-limits::distance_m, limits::distance_m, 0.01, "m"};
    for (const auto& [label, key] : {std::pair("From", "min"), std::pair("To", "max")}) {
        fields.triple(label, cartesian_names, {room[key][0], room[key][1], room[key][2]},
                      {length_m, length_m, length_m},
                      [set = environment_setter(studio, "room", key)](Vec3 corner) {
                          set({corner.x, corner.y, corner.z});
                      });
    }
    fields
        .number("Order", room.value("order", 1), {0, limits::order, 1},
                [set = environment_setter(studio, "room", "order")](double order) {
                    set(static_cast<int>(order));
                })
        .continuous = false;
    add_reverb(fields, studio, "the room", room.value("reverb", Json(false)), "time",
               environment_setter(studio, "room", "reverb"));

    fields.heading("Materials");
    Json materials = room.value("materials", Json::object());
    if (!materials.is_object() || materials.contains("absorption"))
        materials = {{"all", materials}};
    for (const std::string_view name : wall_names) {
        const std::string wall(name);
        fields.choice(label_of(wall),
                      material_name(materials.value(wall, materials.value("all", Json("plaster")))),
                      material_choices(),
                      [set = environment_setter(studio, "room", "materials"), materials,
                       wall](const std::string& material) {
                          Json changed = materials;
                          changed[wall] = material;
                          set(changed);
                      });
    }
}

void add_model_fields(FormFields& fields, Studio& studio, const Json& surfaces, std::size_t index) {
    const Json& model = surfaces[index];
    const SetJson set_all = environment_setter(studio, "surfaces");
    const auto setter = [&](const char* key) {
        return [=](const Json& value) {
            Json changed = surfaces;
            changed[index][key] = value;
            set_all(changed);
        };
    };
    fields.heading(std::filesystem::path(model.value("file", "")).filename().string());
    fields.action("Remove", [=] {
        Json changed = surfaces;
        changed.erase(index);
        set_all(changed.empty() ? Json() : changed);
    });
    fields.choice("Up", model.value("up", "y"), {"y", "z"}, setter("up")).help =
        "The file's upward axis";
    fields.choice("Unit", model.value("unit", "as in the file"), {"m", "cm", "mm", "in", "ft"},
                  setter("unit"));
    const Json offset = model.value("offset", Json{0, 0, 0});
    const FormFields::Range length_m{-limits::distance_m, limits::distance_m, 0.01, "m"};
    fields.triple("Offset", cartesian_names, {offset[0], offset[1], offset[2]},
                  {length_m, length_m, length_m},
                  [set = setter("offset")](Vec3 place) { set({place.x, place.y, place.z}); });
    for (auto field = fields.end() - 3; field != fields.end(); ++field) field->continuous = false;
    Json materials = model.value("materials", Json::object());
    if (!materials.is_object() || materials.contains("absorption"))
        materials = {{"all", materials}};
    fields
        .choice("Material", material_name(materials.value("all", Json("plaster"))),
                material_choices(),
                [set = setter("materials"), materials](const std::string& material) {
                    Json changed = materials;
                    changed["all"] = material;
                    set(changed);
                })
        .help = "Of the faces that have none of their own";
    add_reverb(fields, studio, model.value("file", ""), model.value("reverb", Json(false)), "decay",
               setter("reverb"));
}

void add_surfaces(FormFields& fields, Studio& studio, const Json& keys) {
    fields.heading("Surfaces");
    fields
        .choice("Add a model", "…", {},
                [&studio](const std::string& file) { add_model(studio, file); })
        .files = "*.obj";
    const auto& loaded = studio.snapshot().environment.surfaces;
    if (!loaded || loaded->faces.empty()) return;
    fields.reading("Loaded", fmt::format("{} faces, {} edges that diffract", loaded->faces.size(),
                                         loaded->wedges.size()));
    FormField& order = fields.number("Order", keys["surface_order"], {0, limits::surface_order, 1},
                                     [set = environment_setter(studio, "surface_order")](
                                         double one) { set(std::llround(one)); });
    order.continuous = false;
    order.help = "The most reflections on a path that meets a surface";
    fields.toggle("Diffraction", keys["diffraction"], environment_setter(studio, "diffraction"));
    const Json& surfaces = keys["surfaces"];
    for (std::size_t i = 0; surfaces.is_array() && i < surfaces.size(); ++i) {
        if (surfaces[i].contains("file")) add_model_fields(fields, studio, surfaces, i);
    }
}

}  // namespace

std::vector<std::string> material_choices() {
    return {"carpet", "concrete", "glass", "gypsum", "wood", "plaster", "rigid", "open"};
}

FormFields environment_fields(Studio& studio) {
    const Json keys = studio.keys({CommandTarget::Kind::environment});
    const auto setter = [&studio](const std::string& key, const std::string& part = "") {
        return environment_setter(studio, key, part);
    };
    FormFields fields;
    fields.heading("Room");
    const auto corner = [&](Vec3 offset) {
        const Vec3 point = studio.snapshot().body.position + offset;
        return Json{rounded(point.x, 0.1), rounded(point.y, 0.1), rounded(point.z, 0.1)};
    };
    fields.toggle_settings("Walls", studio, "room", keys["room"], nullptr,
                           {{"min", corner({-2.6, -2.9, -1.3})}, {"max", corner({3.2, 2.4, 1.6})}},
                           setter("room"));
    if (keys["room"].is_object()) add_room(fields, studio, keys["room"]);
    add_surfaces(fields, studio, keys);
    fields.heading("Air");
    const Json& air = keys["air"];
    fields.toggle_settings("Absorption", studio, "air", air.is_object() ? air : Json(), nullptr,
                           Json::object(), setter("air"));
    if (air.is_object()) {
        fields.number("Temperature", air.value("temperature_c", Air().temperature_c),
                      {-70, 70, 1, "°C"}, setter("air", "temperature_c"));
        fields.number("Humidity", air.value("humidity_percent", Air().humidity_percent),
                      {0, 100, 1, "%"}, setter("air", "humidity_percent"));
    }
    fields.number("Speed", keys["speed_of_sound"], {1, 1e6, 1, "m/s"}, setter("speed_of_sound"))
        .continuous = false;
    fields
        .number("Reference", keys["reference_distance"], {0, limits::distance_m, 0.01, "m"},
                setter("reference_distance"))
        .help = "The distance at which a source has its own level";
    return fields;
}

}  // namespace pinna::studio
