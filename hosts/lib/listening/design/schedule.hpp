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
    /// `experiment` must outlive it. `number` is the subject's row of any Latin squares, from 1.
    Schedule(const Experiment& experiment, std::string subject, int number = 1);

    /// Nothing when the subject has finished.
    std::optional<Trial> after(std::span<const TrialRecord> records) const;

    /// Without training; 0 for an adaptive procedure, whose length is not known.
    int length() const;
    int blocks() const { return static_cast<int>(blocks_.size()); }
    /// From 0 to 1.
    double progress(std::span<const TrialRecord> records) const;
    /// Draws for one purpose in one trial.
    Random random(std::string_view purpose, std::size_t trial) const;

private:
    /// What its trials have in common; the rest is empty.
    struct Block {
        std::string scene;
        std::vector<std::string> conditions;
        bool operator==(const Block&) const = default;
    };
    struct Slot {
        PlannedTrial trial;
        std::size_t block;
    };
    Block block_of(const PlannedTrial& planned) const;
    void plan_trials();
    void balance_letters();

    const Experiment& experiment_;
    std::string subject_;
    std::size_t row_;
    std::vector<PlannedTrial> training_;
    std::vector<Block> blocks_;  ///< in the subject's order
    std::vector<Slot> slots_;
    /// Of an adaptive procedure in several blocks, each with the tracks of one.
    std::vector<std::unique_ptr<Procedure>> procedures_;
};

}  // namespace pinna::listening
