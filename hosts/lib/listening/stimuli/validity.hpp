#pragma once

#include <array>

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

    void add(const Validity& more);
};

/// Renders what the subject is asked to tell apart, and compares it after matching. Warnings go to
/// the set's notes. Throws Error.
Validity check_validity(const Experiment& experiment, const Variables& variables, StimulusSet& set);

/// The same for a procedure that cannot say beforehand what it will vary, as a script cannot. It
/// compares the first two values that each key is given on a scene with a condition.
class ChangeWatcher {
public:
    Validity check(const Experiment& experiment, const Trial& trial, StimulusSet& set);

private:
    /// By scene, condition and key. Nothing once another value has been found to differ.
    std::map<std::array<std::string, 3>, std::optional<Change>> first_values_;
};

}  // namespace pinna::listening
