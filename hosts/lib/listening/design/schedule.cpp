#include "listening/design/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace pinna::listening {

Schedule::Schedule(const Experiment& experiment, std::string subject, int number)
    : experiment_(experiment), subject_(std::move(subject)), row_(number - 1) {
    for (int round = 1; std::ssize(training_) < experiment.training; ++round) {
        std::vector<PlannedTrial> trials = experiment.procedure->round(round);
        random("training", round).shuffle(trials);
        std::ranges::move(trials, std::back_inserter(training_));
    }
    for (const PlannedTrial& planned : experiment.procedure->round(1)) {
        const Block block = block_of(planned);
        if (std::ranges::count(blocks_, block) == 0) blocks_.push_back(block);
    }
    put_in_order(blocks_, experiment.blocks.order, row_, random("blocks", 0));
    if (!experiment.procedure->is_adaptive()) {
        plan_trials();
        if (experiment.balances_letters) balance_letters();
    } else if (blocks_.size() > 1) {
        for (const Block& block : blocks_) {
            auto procedure = procedure_type_of(experiment.root).make(experiment);
            procedure->keep_only(block.scene, block.conditions);
            procedures_.push_back(std::move(procedure));
        }
    }
}

Random Schedule::random(std::string_view purpose, std::size_t trial) const {
    // Or two parts of one shape would have the same right answers.
    const std::string part = experiment_.part.empty() ? "" : "\n" + experiment_.part;
    return Random(
        fmt::format("{}\n{}\n{}\n{}{}", experiment_.seed, subject_, purpose, trial, part));
}

Schedule::Block Schedule::block_of(const PlannedTrial& planned) const {
    Block block;
    if (experiment_.blocks.by_scene) block.scene = planned.scene;
    if (experiment_.blocks.by_condition) block.conditions = planned.conditions;
    return block;
}

void Schedule::plan_trials() {
    std::vector<std::vector<PlannedTrial>> in_blocks(blocks_.size());
    for (int round = 1; round <= experiment_.repetitions; ++round) {
        std::vector<std::vector<PlannedTrial>> trials(blocks_.size());
        for (PlannedTrial& planned : experiment_.procedure->round(round)) {
            const auto block = std::ranges::find(blocks_, block_of(planned)) - blocks_.begin();
            trials.at(block).push_back(std::move(planned));
        }
        for (std::size_t block = 0; block < blocks_.size(); ++block) {
            const std::string purpose = block == 0 ? "order" : fmt::format("order {}", block);
            put_in_order(trials[block], experiment_.order, row_ + round - 1,
                         random(purpose, round));
            std::ranges::move(trials[block], std::back_inserter(in_blocks[block]));
        }
    }
    for (std::size_t block = 0; block < blocks_.size(); ++block) {
        for (PlannedTrial& planned : in_blocks[block])
            slots_.push_back({std::move(planned), block});
    }
}

/// The trials that have the same conditions share out the rows of Latin squares, scene by scene.
/// Which repetition gets which row is random, so that a subject cannot tell what comes next.
void Schedule::balance_letters() {
    Random draws = random("letters", 0);
    std::map<std::vector<std::string>, std::map<std::string, std::vector<PlannedTrial*>>> groups;
    for (Slot& slot : slots_)
        groups[slot.trial.conditions][slot.trial.scene].push_back(&slot.trial);
    for (auto& [conditions, scenes] : groups) {
        std::vector<std::size_t> names(conditions.size());
        std::iota(names.begin(), names.end(), 0);
        std::size_t row = 0;
        for (auto& [scene, trials] : scenes) {
            draws.shuffle(trials);
            for (PlannedTrial* trial : trials) {
                if (row % names.size() == 0) draws.shuffle(names);
                for (const std::size_t place : latin_row(names.size(), row++ % names.size()))
                    trial->letters.push_back(names[place]);
            }
        }
    }
}

std::optional<Trial> Schedule::after(std::span<const TrialRecord> records) const {
    const Procedure& procedure = *experiment_.procedure;
    Random draws = random("trial", records.size());
    if (std::ssize(records) < experiment_.training) {
        Trial trial = procedure.arrange(training_[records.size()], draws);
        trial.training = true;
        return trial;
    }
    if (!procedure.is_adaptive()) {
        const std::size_t index = records.size() - experiment_.training;
        if (index >= slots_.size()) return std::nullopt;
        Trial trial = procedure.arrange(slots_[index].trial, draws);
        if (blocks_.size() > 1) trial.block = static_cast<int>(slots_[index].block) + 1;
        return trial;
    }
    if (procedures_.empty()) return procedure.next_trial(records, draws);
    const int last = records.empty() ? 0 : records.back().trial.block;
    for (int block = std::max(last, 1); block <= std::ssize(procedures_); ++block) {
        std::optional<Trial> trial = procedures_[block - 1]->next_trial(records, draws);
        if (!trial) continue;
        trial->block = block;
        return trial;
    }
    return std::nullopt;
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
