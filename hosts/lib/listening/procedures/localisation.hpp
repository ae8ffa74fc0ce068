#pragma once

#include "listening/procedures/procedure.hpp"

namespace pinna::listening {

/// Whether any direction of a localisation experiment lies off the horizontal plane.
bool asks_elevation(const Experiment& experiment);

}  // namespace pinna::listening
