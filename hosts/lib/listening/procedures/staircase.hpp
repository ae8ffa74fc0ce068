#pragma once

#include "listening/procedures/procedure.hpp"
#include "listening/procedures/rules/staircase_rule.hpp"

namespace pinna::listening {

/// One of a subject's staircases.
struct StaircaseTrack {
    std::string scene, condition;
    int repetition;
    Staircase track;

    bool holds(const Trial& trial) const {
        return is_of_track(trial, scene, condition, repetition);
    }
};

// The experiment's procedure must be a staircase.

/// That of the subject who gave these answers.
const StaircaseRule& staircase_rule_of(const Experiment& experiment,
                                       std::span<const TrialRecord> records);
/// Every staircase of the experiment, after these answers.
std::vector<StaircaseTrack> staircases_after(const Experiment& experiment,
                                             std::span<const TrialRecord> records);

}  // namespace pinna::listening
