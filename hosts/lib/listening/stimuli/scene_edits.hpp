#pragma once

#include <optional>
#include <string>
#include <variant>

#include "io/json.hpp"
#include "listening/session.hpp"
#include "pinna/scene.hpp"

/// How trials change a scene. Mistakes throw Error.
namespace pinna::listening {

/// Sets a number, or a value given as JSON text, at `path`, whose keys are joined by dots, in a
/// JSON document. In an array, a key is an entry's "name", or its index from 0.
std::string with_value(const std::string& json, std::string_view path,
                       const std::variant<double, std::string>& value);

/// The same with any value, in place. Null removes the key, or the entry.
void set_value(Json& document, const std::string& path, const Json& value);

/// As JSON; "null" where the scene has no such key.
std::string scene_value(const Scene& scene, const std::string& path);

/// When the scene's timeline first replaces the value at `path`, if it does.
std::optional<double> time_of_override(const Scene& scene, const std::string& path);

// Probes, which show what a scene would sound like in a real run.

Scene with_noise_for_inputs(const Scene& scene);
/// The head turns, and whatever has the delay or the rate of a tracked position moves.
Scene with_movement(const Scene& scene);
Scene without_room(const Scene& scene);

/// Puts a source, or the only one if `name` is empty, in that direction at its own distance.
/// Refuses a scene in which that is not the direction that the listener hears it from.
Scene with_source_at(const Scene& scene, const std::string& name, Direction direction);

/// Refuses a scene that would choose renderers of its own in mid-trial.
void require_no_switches(const Scene& scene);

}  // namespace pinna::listening
