#pragma once

#include "listening/stimuli/validity.hpp"

namespace pinna::listening {

/// The faults of a design whose sounds do differ, but not in the way that its answers are scored or
/// labelled: left for right, a track that runs backwards, a condition that the procedure
/// overwrites. Warnings go to the set's notes. Throws Error.
Validity check_answer_key(const Experiment& experiment, const Variables& variables,
                          StimulusSet& set);

}  // namespace pinna::listening
