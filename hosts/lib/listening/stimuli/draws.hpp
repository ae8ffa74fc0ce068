// Which trials draw which variables.
#pragma once

#include "listening/design/schedule.hpp"
#include "listening/stimuli/stimulus_maker.hpp"

namespace pinna::listening {

/// Gives the trial that follows `answered` others a value of each variable that its scene, its
/// conditions or its question name. Throws Error.
void draw_variables(Trial& trial, std::size_t answered, const Experiment& experiment,
                    const Schedule& schedule, const Variables& variables,
                    const StimulusMaker& maker);

/// How often one subject could draw the variable in this experiment.
std::size_t most_draws(const Experiment& experiment, const Variable& variable,
                       const StimulusMaker& maker);

/// Refuses a variable that is never drawn, or that could run out.
void require_supply(const Experiment& experiment, const Variable& variable, std::size_t draws);

}  // namespace pinna::listening
