#include "listening/design/schedule.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace pinna::listening {

Schedule::Schedule(const Experiment& experiment, std::string subject)
    : experiment_(experiment), subject_(std::move(subject)) {
    for (int round = 1; std::ssize(training_) < experiment.training; ++round) {
        std::ranges::move(shuffled_round("training", round), std::back_inserter(training_));
    }
    if (experiment.procedure->is_adaptive()) return;
    for (int round = 1; round <= experiment.repetitions; ++round) {
        std::ranges::move(shuffled_round("order", round), std::back_inserter(slots_));
    }
}

Random Schedule::random(std::string_view purpose, std::size_t trial) const {
    return Random(fmt::format("{}\n{}\n{}\n{}", experiment_.seed, subject_, purpose, trial));
}

std::vector<PlannedTrial> Schedule::shuffled_round(std::string_view purpose, int repetition) const {
    std::vector<PlannedTrial> round = experiment_.procedure->round(repetition);
    random(purpose, repetition).shuffle(round);
    return round;
}

std::optional<Trial> Schedule::after(std::span<const TrialRecord> records) const {
    const Procedure& procedure = *experiment_.procedure;
    Random draws = random("trial", records.size());
    if (std::ssize(records) < experiment_.training) {
        Trial trial = procedure.arrange(training_[records.size()], draws);
        trial.training = true;
        return trial;
    }
    if (procedure.is_adaptive()) return procedure.next_trial(records, draws);
    const std::size_t index = records.size() - experiment_.training;
    if (index >= slots_.size()) return std::nullopt;
    return procedure.arrange(slots_[index], draws);
}

int Schedule::length() const { return static_cast<int>(slots_.size()); }

double Schedule::progress(std::span<const TrialRecord> records) const {
    const auto done = static_cast<double>(records.size());
    if (length() > 0) return done / (experiment_.training + length());
    // Counting reversals would tell the subject which answers were wrong.
    const auto usual = static_cast<double>(experiment_.procedure->usual_trials());
    return std::min(0.95, done / (experiment_.training + usual));
}

}  // namespace pinna::listening
