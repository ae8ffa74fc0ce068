#pragma once

#include "io/json.hpp"
#include "listening/page/page.hpp"

namespace pinna::listening {

/// Reads `minimum`, `maximum`, `step`, `words`, `bipolar`, `buttons` and `show_number`, and leaves
/// other keys alone. Throws Error.
RatingScale read_scale(const JsonView& node);

/// The nearest value that the scale can take.
double on_scale(const RatingScale& scale, double value);

}  // namespace pinna::listening
