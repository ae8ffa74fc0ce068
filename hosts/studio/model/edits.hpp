#pragma once

// What commands mean for a scene's JSON.

#include <compare>
#include <string>
#include <vector>

#include "io/json.hpp"

namespace pinna::studio {

/// What a command acts on.
struct CommandTarget {
    enum class Kind { scene, renderer, listener, environment, source };
    Kind kind = Kind::scene;
    std::string name{};  ///< of a source

    auto operator<=>(const CommandTarget&) const = default;
};

CommandTarget target_of(const Json& command);

/// The object of a command that holds its target's keys.
Json& keys_in(Json& command);
const Json& keys_in(const Json& command);
/// Whether a command's key says when, how or whom, and not what.
bool is_envelope(const std::string& key);

/// The command that gives `keys` to `target`.
Json command_for(const CommandTarget& target, const Json& keys);

/// The target's keys at a time: the defaults, then its own, then the timeline's so far.
Json keys_at(const Json& scene, const CommandTarget& target, double time_s);

/// Writes each key of `command` where it is in force at that time: in the last timeline entry so
/// far that sets it, or else among the scene's starting values.
void fold(Json& scene, const Json& command, double time_s);

/// Adds timed commands to the timeline. From the first to the last of them that sets a key, older
/// entries lose that key.
void punch_in(Json& scene, const std::vector<Json>& take);

/// Also removes its timeline entries.
void remove_source(Json& scene, const std::string& name);
/// Also in the timeline, and where other sources name it.
void rename_source(Json& scene, const std::string& name, const std::string& new_name);
/// `wish`, or else `wish` with the first number that no source has.
std::string free_name(const Json& scene, const std::string& wish);

/// An array of the commands that turn one scene's starting values into another's.
Json commands_between(const Json& before, const Json& after);

}  // namespace pinna::studio
