#pragma once

#include "analysis/report.hpp"
#include "listening/session.hpp"

namespace pinna::listening {

struct CheckedExperiment {
    /// The subject's trials, their length, the processor's load, and every warning.
    analysis::Report report;
    bool can_run = true;
};

/// Tries an experiment as a run would, with no device, and writes nothing. The subject and the
/// folder of results may be left empty. Throws Error for what is wrong with a file.
CheckedExperiment check_experiment(SessionOptions options);

}  // namespace pinna::listening
