#include "listening/design/scene_edits.hpp"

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
