#pragma once

#include "listening/stimuli/stimulus_set.hpp"

namespace pinna::listening {

/// What the sounds of an experiment show of its design. Each entry is a message that names its
/// place in the file.
struct Validity {
    /// Why it would not measure what it says, apart from what its "allow" accepts.
    std::vector<std::string> faults;
    /// Differences that can be heard only while the listener or a source is moved.
    std::vector<std::string> need_tracking;
    /// What is worth knowing, and is no reason to warn.
    std::vector<std::string> remarks;
};

/// Renders what the subject is asked to tell apart, and compares it after matching. Warnings go to
/// the set's notes. Throws Error.
Validity check_validity(const Experiment& experiment, const Variables& variables, StimulusSet& set);

}  // namespace pinna::listening
