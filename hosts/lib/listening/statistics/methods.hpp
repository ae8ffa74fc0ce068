#pragma once

#include "listening/statistics/statistics.hpp"

namespace pinna::listening {

/// A paragraph for a paper, from what the files hold. `report` has the procedure's sections.
std::string describe_methods(Panel panel, const analysis::Report& report);

}  // namespace pinna::listening
