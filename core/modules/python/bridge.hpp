#pragma once

#include <pinna/abi.h>

namespace pinna::python {

/// The functions of every renderer in Python, with no description. `create` finds the file in its
/// host's ServiceContext. `process` waits for the child, as that of an isolated instance does.
const pinna_renderer& bridge();

}  // namespace pinna::python
