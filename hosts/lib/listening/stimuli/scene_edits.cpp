#include "listening/stimuli/scene_edits.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/json.hpp"
#include "io/text.hpp"

namespace pinna::listening {
namespace {

Json& entry_of(Json& array, const std::string& key) {
    std::vector<std::string> names;
    for (Json& entry : array) {
        names.push_back(entry.contains("name") ? entry["name"].get<std::string>() : "");
        if (key == names.back()) return entry;
    }
    for (std::size_t index = 0; index < array.size(); ++index) {
        if (key == std::to_string(index)) return array[index];
    }
    std::erase(names, "");
    throw Error("there is no entry " + in_quotes(key) + suggestion(key, names));
}

Json& place_at(Json& document, std::string_view path) {
    Json* place = &document;
    for (std::size_t start = 0; start <= path.size();) {
        const std::size_t end = std::min(path.find('.', start), path.size());
        const std::string key(path.substr(start, end - start));
        if (!place->is_structured() && !place->is_null()) {
            throw Error(in_quotes(path.substr(0, start - 1)) + " has no keys");
        }
        place = place->is_array() ? &entry_of(*place, key) : &(*place)[key];
        start = end + 1;
    }
    return *place;
}

/// Whether a command's `keys` replace the value at `path`, or one that holds it.
bool replaces(const Json& keys, const std::string& path) {
    const std::size_t dot = path.find('.');
    const std::string key = path.substr(0, dot);
    if (!keys.contains(key)) return false;
    return dot == std::string::npos || key == "signal" || !keys[key].is_object() ||
           replaces(keys[key], path.substr(dot + 1));
}

void replace_inputs(Json& keys) {
    if (!keys.is_structured()) return;
    for (Json& member : keys) replace_inputs(member);
    if (!keys.contains("signal") || !keys["signal"].contains("input")) return;
    Json noise = Json::object();
    noise["generator"] = "pink";
    noise["seed"] = keys["signal"]["input"];
    keys["signal"] = noise;
}

/// Whether one of these keys holds a file's name or any number but 0.
bool sets_any(const Json& object, std::initializer_list<const char*> keys) {
    const auto is_set = [](const Json& leaf) { return !leaf.is_null() && leaf != 0; };
    return std::ranges::any_of(keys, [&](const char* key) {
        return object.contains(key) && std::any_of(object[key].begin(), object[key].end(), is_set);
    });
}

}  // namespace

std::string with_value(const std::string& json, std::string_view path,
                       const std::variant<double, std::string>& value) {
    Json document = JsonView::parse(json).json();
    Json* place = &place_at(document, path);
    if (const double* number = std::get_if<double>(&value)) {
        if (!place->is_number() && !place->is_null())
            throw Error(in_quotes(path) + " is not a number");
        *place = *number == std::round(*number) ? Json(static_cast<std::int64_t>(*number))
                                                : Json(*number);
    } else {
        *place = JsonView::parse(std::get<std::string>(value)).json();
    }
    return to_text(document);
}

void set_value(Json& document, const std::string& path, const Json& value) {
    Json& place = place_at(document, path);
    place = value;
    if (!value.is_null()) return;
    const std::size_t dot = path.rfind('.');
    Json& parent = dot == std::string::npos ? document : place_at(document, path.substr(0, dot));
    parent.erase(std::find_if(parent.begin(), parent.end(),
                              [&](const Json& one) { return &one == &place; }));
}

std::optional<double> time_of_override(const Scene& scene, const std::string& path) {
    std::optional<double> first_s;
    const Json timeline = JsonView::parse(scene.json()).json().value("timeline", Json::array());
    for (const Json& entry : timeline) {
        const std::string start = "sources." + entry.value("source", "") + ".";
        const bool is_replaced =
            entry.contains("source")
                ? path.starts_with(start) && replaces(entry, path.substr(start.size()))
                : replaces(entry, path);
        // A glide starts from the value, and so does not hide it.
        if (is_replaced && entry.value("over", 0.0) == 0)
            first_s = std::min(first_s.value_or(HUGE_VAL), entry.value("at", 0.0));
    }
    return first_s;
}

Scene with_noise_for_inputs(const Scene& scene) {
    Json document = JsonView::parse(scene.json()).json();
    const Json before = document;
    replace_inputs(document);
    return document == before ? scene : Scene::parse(to_text(document));
}

Scene with_movement(const Scene& scene) {
    const Json document = JsonView::parse(scene.json()).json();
    Json timeline = document.value("timeline", Json::array());
    const auto add = [&](const char* keys) -> Json& {
        return timeline.emplace_back(JsonView::parse(keys).json());
    };
    add(R"({"at": 0, "over": 0.4, "listener": {"head": {"yaw": 70, "pitch": 20, "roll": 10}}})");
    const auto is_tracked = [](const Json& keys) {
        return keys.contains("position_delay_ms") || keys.contains("position_rate_hz");
    };
    if (is_tracked(document.value("listener", Json()))) {
        add(R"({"at": 0, "over": 0.4, "listener": {"position": [0.2, 0.3, 0]}})");
    }
    for (const Json& source : document.value("sources", Json::array())) {
        if (!is_tracked(source)) continue;
        add(R"({"at": 0, "over": 0.4, "position": [0.8, 0.6, 0]})")["source"] = source["name"];
    }
    return scene.with("timeline", to_text(timeline));
}

Scene without_room(const Scene& scene) {
    Json environment = JsonView::parse(scene.json()).json().value("environment", Json::object());
    if (environment.erase("room") + environment.erase("surfaces") == 0) return scene;
    return scene.with("environment", to_text(environment));
}

std::string scene_value(const Scene& scene, const std::string& path) {
    Json document = JsonView::parse(scene.json()).json();
    try {
        return to_text(place_at(document, path));
    } catch (const Error&) {
        return "null";
    }
}

Scene with_source_at(const Scene& scene, const std::string& name, Direction direction) {
    Json document = JsonView::parse(scene.json()).json();
    Json sources = document.value("sources", Json::array());
    if (name.empty() && sources.size() != 1) {
        throw Error(R"(unless a scene has exactly one source, "source" must name the one to move)");
    }
    Json& source = entry_of(sources, name.empty() ? "0" : name);
    const auto moves = [](const Json& keys) {
        return sets_any(keys, {"position", "orientation", "velocity", "trajectory"});
    };
    bool is_upset =
        moves(document["listener"]) || sets_any(source, {"velocity", "trajectory", "parent"});
    for (const Json& entry : document["timeline"]) {
        if (entry.contains("listener")) is_upset = is_upset || moves(entry["listener"]);
        if (entry.value("source", Json()) == source["name"]) is_upset = is_upset || moves(entry);
    }
    if (is_upset) {
        throw Error(
            "for localisation the listener's body must stay at the origin, facing ahead, "
            "and the source must stand still");
    }
    const Json old = source.value("position", Json::object());
    Json& position = source["position"] = Json::object();
    position["azimuth"] = direction.azimuth;
    position["elevation"] = direction.elevation;
    position["distance"] = old.is_array() ? std::hypot(old[0].get<double>(), old[1].get<double>(),
                                                       old[2].get<double>())
                                          : old.value("distance", 1.0);
    if (position["distance"] == 0)
        throw Error("the source is at the origin, so it has no direction");
    return scene.with("sources", to_text(sources));
}

void require_no_switches(const Scene& scene) {
    const auto timeline = JsonView::parse(scene.json()).find("timeline");
    if (!timeline) return;
    for (const JsonView& entry : timeline->items()) {
        if (!entry.find("source") && (entry.find("renderer") || entry.find("parameters"))) {
            entry.fail("in a test the conditions choose the renderer, so a timeline may not");
        }
    }
}

}  // namespace pinna::listening
