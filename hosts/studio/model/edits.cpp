#include "studio/model/edits.hpp"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <set>
#include <span>

#include "pinna/error.hpp"

namespace pinna::studio {
namespace {

Json defaults_of(CommandTarget::Kind kind) {
    static const Json all = Json::parse(R"([
        {"sample_rate": 48000, "block": 64, "smoothing_ms": 15},
        {"renderer": "headphones"},
        {"position": [0, 0, 0], "velocity": [0, 0, 0], "trajectory": null,
         "orientation": {"yaw": 0, "pitch": 0, "roll": 0},
         "head": {"yaw": 0, "pitch": 0, "roll": 0}},
        {"speed_of_sound": 343, "reference_distance": 1, "air": null, "room": null,
         "surfaces": null, "surface_order": 1, "diffraction": false},
        {"position": [1, 0, 0], "velocity": [0, 0, 0], "trajectory": null,
         "orientation": {"yaw": 0, "pitch": 0, "roll": 0}, "frame": "world", "parent": null,
         "gain_db": 0, "enabled": true, "radius": 0.1, "rolloff": 1, "directivity": "omni",
         "tag": "", "mute": false, "solo": false}])");
    return all[static_cast<std::size_t>(kind)];
}

/// The items of an array that may be absent.
template <class J>
auto items_of(J& scene, const char* key) {
    using Array = std::conditional_t<std::is_const_v<J>, const Json::array_t, Json::array_t>;
    if (!scene.contains(key)) return std::span<J>();
    return std::span<J>(scene[key].template get_ref<Array&>());
}

/// The object of a command that holds the target's keys.
template <class J>
J& body_of(J& command) {
    for (const char* verb : {"add", "listener", "environment"}) {
        if (command.contains(verb)) return command[verb];
    }
    return command;  // NOLINT(bugprone-return-const-ref-from-parameter): never a temporary
}

void merge_key(Json& into, const std::string& key, const Json& value) {
    const bool has_parts = key == "orientation" || key == "head" || key == "room" || key == "air" ||
                           key == "parameters";
    if (has_parts && value.is_object() && into.contains(key) && into[key].is_object()) {
        into[key].update(value);
    } else {
        into[key] = value;
    }
}

/// The objects that have given the target its keys by that time, oldest first.
template <class J>
std::vector<J*> holders_of(J& scene, const CommandTarget& target, double time_s) {
    std::vector<J*> holders;
    if (target.kind == CommandTarget::Kind::source) {
        for (J& source : items_of(scene, "sources")) {
            if (source["name"] == target.name) holders.push_back(&source);
        }
    } else if (target.kind == CommandTarget::Kind::listener ||
               target.kind == CommandTarget::Kind::environment) {
        const char* key = target.kind == CommandTarget::Kind::listener ? "listener" : "environment";
        if (scene.contains(key)) holders.push_back(&scene[key]);
    } else {
        holders.push_back(&scene);
    }
    if (target.kind == CommandTarget::Kind::scene) return holders;

    std::multimap<double, J*> due;
    for (J& entry : items_of(scene, "timeline")) {
        const double at_s = entry.value("at", 0.0);
        // At the moment that a glide sets out, the values before it still hold.
        const bool has_begun = entry.value("over", 0.0) > 0 ? at_s < time_s : at_s <= time_s;
        if (has_begun && target_of(entry) == target) due.emplace(at_s, &entry);
    }
    for (const auto& [at_s, entry] : due) {
        if (entry->contains("add")) holders.clear();
        holders.push_back(&body_of(*entry));
    }
    return holders;
}

/// Every source's keys: at the start, and in the timeline.
std::vector<Json*> source_objects(Json& scene) {
    std::vector<Json*> objects;
    for (Json& source : items_of(scene, "sources")) objects.push_back(&source);
    for (Json& entry : items_of(scene, "timeline")) {
        if (target_of(entry).kind == CommandTarget::Kind::source)
            objects.push_back(&body_of(entry));
    }
    return objects;
}

std::map<std::string, const Json*> sources_by_name(const Json& scene) {
    std::map<std::string, const Json*> sources;
    for (const Json& source : items_of(scene, "sources")) sources[source["name"]] = &source;
    return sources;
}

}  // namespace

Json& keys_in(Json& command) { return body_of(command); }
const Json& keys_in(const Json& command) { return body_of(command); }

bool is_envelope(const std::string& key) {
    return key == "source" || key == "at" || key == "over" || key == "description" ||
           key == "fade" || key == "fade_ms" || key == "curve";
}

CommandTarget target_of(const Json& command) {
    using enum CommandTarget::Kind;
    if (command.contains("source")) return {source, command["source"]};
    if (command.contains("add")) return {source, command["add"]["name"]};
    if (command.contains("remove")) return {source, command["remove"]};
    if (command.contains("listener")) return {listener};
    if (command.contains("environment")) return {environment};
    return {command.contains("renderer") || command.contains("parameters") ? renderer : scene};
}

Json command_for(const CommandTarget& target, const Json& keys) {
    if (target.kind == CommandTarget::Kind::listener) return {{"listener", keys}};
    if (target.kind == CommandTarget::Kind::environment) return {{"environment", keys}};
    if (target.kind != CommandTarget::Kind::source) return keys;
    Json command{{"source", target.name}};
    command.update(keys);
    return command;
}

Json keys_at(const Json& scene, const CommandTarget& target, double time_s) {
    Json keys = defaults_of(target.kind);
    if (target.kind == CommandTarget::Kind::renderer && !items_of(scene, "rack").empty())
        keys["renderer"] = scene["rack"][0];
    for (const Json* holder : holders_of(scene, target, time_s)) {
        for (const auto& [key, value] : holder->items()) {
            const bool is_anothers = target.kind == CommandTarget::Kind::renderer
                                         ? key != "renderer"
                                         : key == "sources" || key == "timeline";
            if (!is_anothers && !is_envelope(key)) merge_key(keys, key, value);
        }
    }
    return keys;
}

void fold(Json& scene, const Json& command, double time_s) {
    const CommandTarget target = target_of(command);
    if (target.kind == CommandTarget::Kind::listener) scene.emplace("listener", Json::object());
    if (target.kind == CommandTarget::Kind::environment)
        scene.emplace("environment", Json::object());
    for (const auto& [key, value] : body_of(command).items()) {
        if (is_envelope(key)) continue;
        // Looked up for each key, since a new key of the scene moves its others.
        const std::vector<Json*> holders = holders_of(scene, target, time_s);
        if (holders.empty()) throw Error("there is no source \"" + target.name + "\" at that time");
        Json* holder = holders.front();
        for (Json* later : holders) {
            if (later->contains(key)) holder = later;
        }
        if (value.is_null() && holder == holders.front()) {
            holder->erase(key);
        } else {
            merge_key(*holder, key, value);
        }
    }
}

void punch_in(Json& scene, const std::vector<Json>& take) {
    std::map<CommandTarget, std::map<std::string, std::pair<double, double>>> spans;
    for (const Json& command : take) {
        const double at_s = command["at"];
        for (const auto& [key, value] : body_of(command).items()) {
            if (is_envelope(key)) continue;
            spans[target_of(command)].try_emplace(key, at_s, at_s).first->second.second = at_s;
        }
    }
    Json::array_t timeline;
    for (Json& entry : items_of(scene, "timeline")) {
        const auto touched = spans.find(target_of(entry));
        bool says_something = touched == spans.end() || entry.contains("add");
        if (!says_something) {
            Json& body = body_of(entry);
            const double at_s = entry.value("at", 0.0);
            for (const auto& [key, span] : touched->second) {
                if (span.first <= at_s && at_s <= span.second) body.erase(key);
            }
            for (const auto& [key, value] : body.items()) says_something |= !is_envelope(key);
        }
        if (says_something) timeline.push_back(std::move(entry));
    }
    timeline.insert(timeline.end(), take.begin(), take.end());
    std::ranges::stable_sort(timeline, {}, [](const Json& one) { return one.value("at", 0.0); });
    scene["timeline"] = std::move(timeline);
}

void remove_source(Json& scene, const std::string& name) {
    const auto erase = [&](const char* key, const std::function<bool(const Json&)>& is_its) {
        if (scene.contains(key)) std::erase_if(scene[key].get_ref<Json::array_t&>(), is_its);
    };
    const CommandTarget gone{CommandTarget::Kind::source, name};
    erase("sources", [&](const Json& source) { return source["name"] == name; });
    erase("timeline", [&](const Json& entry) { return target_of(entry) == gone; });
}

void rename_source(Json& scene, const std::string& name, const std::string& new_name) {
    const auto rename = [&](Json& object, const char* key) {
        if (object.contains(key) && object[key] == name) object[key] = new_name;
    };
    for (Json* source : source_objects(scene)) {
        for (const char* key : {"name", "source", "remove", "parent"}) rename(*source, key);
        if (source->contains("signal")) rename((*source)["signal"], "link");
    }
}

std::string free_name(const Json& scene, const std::string& wish) {
    std::set<std::string> taken;
    for (const Json& source : items_of(scene, "sources")) taken.emplace(source["name"]);
    for (const Json& entry : items_of(scene, "timeline")) taken.insert(target_of(entry).name);
    std::string name = wish;
    for (int number = 2; taken.contains(name); ++number) name = wish + "-" + std::to_string(number);
    return name;
}

Json commands_between(const Json& before, const Json& after) {
    Json commands = Json::array();
    const auto compare = [&](const CommandTarget& target) {
        const Json old_keys = keys_at(before, target, -1);
        const Json new_keys = keys_at(after, target, -1);
        Json changed;
        for (const auto& [key, value] : new_keys.items()) {
            if (!old_keys.contains(key) || old_keys[key] != value) changed[key] = value;
        }
        // A source keeps the parameters that a command does not name.
        const Json old_parameters = old_keys.value("parameters", Json::object());
        for (const auto& [name, value] : old_parameters.items()) {
            if (!new_keys.value("parameters", Json::object()).contains(name))
                changed["parameters"][name] = nullptr;
        }
        if (!changed.is_null()) commands.push_back(command_for(target, changed));
    };
    const auto old_sources = sources_by_name(before);
    const auto new_sources = sources_by_name(after);
    for (const Json& source : items_of(after, "sources")) {
        const auto old = old_sources.find(source["name"]);
        if (old == old_sources.end()) {
            commands.push_back({{"add", source}});
        } else if (*old->second != source) {
            compare({CommandTarget::Kind::source, old->first});
        }
    }
    for (const auto& [name, source] : old_sources) {
        if (!new_sources.contains(name)) commands.push_back({{"remove", name}});
    }
    compare({CommandTarget::Kind::listener});
    compare({CommandTarget::Kind::environment});
    compare({CommandTarget::Kind::renderer});
    return commands;
}

}  // namespace pinna::studio
