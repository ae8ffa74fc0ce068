#pragma once

#include "listening/procedures/procedure.hpp"

namespace pinna::listening {

/// The section `constant_stimuli` of an experiment.
struct ConstantStimuli {
    std::string vary;
    double standard = 0;
    /// With `left_right`, a trial's value is one of these distances from the standard: positive
    /// where "left" is right, and negative where "right" is. Otherwise it is one of them as it is.
    std::vector<double> values;
    bool left_right = false;
    int alternatives = 3;   ///< 2 with `left_right`
    bool reference = true;  ///< whether the standard is played first, as such

    double chance() const { return 1.0 / alternatives; }
};

/// Of an experiment with that procedure.
const ConstantStimuli& constant_stimuli_of(const Experiment& experiment);

}  // namespace pinna::listening
