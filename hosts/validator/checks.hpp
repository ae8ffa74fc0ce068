#pragma once

#include "validator/reporter.hpp"

namespace pinna::validator {

/// Runs the `chosen` checks from `first` on, in this process, which the module may crash or hang.
/// Nothing else may hold the preset's module, and it is not yet loaded.
void check_renderer(Preset preset, Check first, CheckSet chosen, Reporter& reporter);

using CheckFunction = void(const Preset& preset, Reporter& reporter);

// abi_checks.cpp: it keeps the rules of pinna/abi.h.
CheckFunction check_description, check_life_cycle, check_no_sources, check_formats,
    check_most_sources, check_strides, check_parameters, check_repeatable, check_two_instances;
/// Empties `preset`, unless its module cannot safely be unloaded.
void check_unloading(Preset& preset, Reporter& reporter, int threads_at_first);

// invariance_checks.cpp: the sound does not depend on what should not matter.
CheckFunction check_slots, check_order, check_superposition, check_block_size, check_late_start,
    check_long_run;

// acoustic_checks.cpp: the sound itself is plausible, and is as declared.
CheckFunction check_tail, check_latency, check_continuity, check_axes, check_gain,
    check_sample_rate;

}  // namespace pinna::validator
