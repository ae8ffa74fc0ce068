#pragma once

// In a scene, the name of a renderer of the rack means that renderer, with its gain and parameters.
// Whatever takes the rack away, or builds on a name, must look the name up first.

#include <optional>

#include "io/json.hpp"
#include "pinna/engine.hpp"

namespace pinna::analysis {

/// The first entry of the scene's rack that `reference` is the name of. It may make the renderers
/// whose names only their files know.
std::optional<Json> rack_entry_named(const Json& scene, const Json& reference,
                                     const EngineOptions& options);

/// The renderer that the scene starts with, written so that it needs no rack.
Json first_renderer(const Json& scene, const EngineOptions& options);

}  // namespace pinna::analysis
