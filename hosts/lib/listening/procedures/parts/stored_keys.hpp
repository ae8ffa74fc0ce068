#pragma once

#include "io/json.hpp"
#include "listening/design/trial.hpp"

/// The keys of a stored trial that only some procedures have.
namespace pinna::listening {

/// `line` has its "stimuli".
void write_procedure_keys(const TrialRecord& record, Json& line);
/// All but the answer, which its procedure reads. Throws Error.
void read_procedure_keys(const JsonView& line, TrialRecord& record);

}  // namespace pinna::listening
