#pragma once

#include "listening/procedures/procedure.hpp"

namespace pinna::listening {

struct NamedScale {
    std::string name;   ///< as it is stored
    std::string label;  ///< as it is shown
    RatingScale scale;
};

/// Of an experiment whose procedure is `rating`, in the order of its file.
const std::vector<NamedScale>& rating_scales_of(const Experiment& experiment);

}  // namespace pinna::listening
