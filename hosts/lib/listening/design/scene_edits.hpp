#pragma once

#include <string>
#include <variant>

#include "listening/session.hpp"
#include "pinna/scene.hpp"

/// How trials change a scene. Mistakes throw Error.
namespace pinna::listening {

/// Sets a number, or a value given as JSON text, at `path`, whose keys are joined by dots, in a
/// JSON document. In an array, a key is an entry's "name", or its index from 0.
std::string with_value(const std::string& json, std::string_view path,
                       const std::variant<double, std::string>& value);

/// Puts a source, or the only one if `name` is empty, in that direction at its own distance.
/// Refuses a scene in which that is not the direction that the listener hears it from.
Scene with_source_at(const Scene& scene, const std::string& name, Direction direction);

/// Refuses a scene that would choose renderers of its own in mid-trial.
void require_no_switches(const Scene& scene);

}  // namespace pinna::listening
