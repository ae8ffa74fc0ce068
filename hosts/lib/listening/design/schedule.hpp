#pragma once

#include <span>

#include "listening/design/digest.hpp"
#include "listening/design/experiment.hpp"
#include "listening/design/trial.hpp"

namespace pinna::listening {

/// The order of one subject's trials. It follows from the seed, the subject and the answers so far,
/// so a run can be taken up at any trial.
class Schedule {
public:
    /// `experiment` must outlive it.
    Schedule(const Experiment& experiment, std::string subject);

    /// Nothing when the subject has finished.
    std::optional<Trial> after(std::span<const TrialRecord> records) const;

    /// Without training; 0 for an adaptive procedure, whose length is not known.
    int length() const;
    /// From 0 to 1.
    double progress(std::span<const TrialRecord> records) const;
    /// Draws for one purpose in one trial.
    Random random(std::string_view purpose, std::size_t trial) const;

private:
    std::vector<PlannedTrial> shuffled_round(std::string_view purpose, int repetition) const;

    const Experiment& experiment_;
    std::string subject_;
    std::vector<PlannedTrial> training_, slots_;
};

}  // namespace pinna::listening
