#pragma once

#include "listening/procedures/procedure.hpp"

namespace pinna::listening {

/// Whether the answers of a localisation experiment have an elevation.
bool asks_elevation(const Experiment& experiment);

}  // namespace pinna::listening
