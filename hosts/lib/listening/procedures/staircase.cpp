#include "listening/procedures/staircase.hpp"

#include "listening/design/experiment.hpp"
#include "listening/design/read_keys.hpp"
#include "listening/procedures/factories.hpp"
#include "listening/procedures/forced_choice.hpp"

namespace pinna::listening {
namespace {

/// By default, factors scale the distance from the standard. But a count or a rate that rises from
/// near 0 towards its standard, as 16 to 256 taps, has its own logarithmic scale.
bool has_factors_of_distance(const JsonView& node, const StaircaseRule& rule) {
    if (const auto scaled = node.find("factors_of")) {
        if (!rule.logarithmic) scaled->fail(R"(it has no effect without "factors")");
        const bool of_distance = scaled->choice({"value", "distance"}) == 1;
        if (!of_distance && rule.minimum <= 0)
            node["minimum"].fail("factors of a value need it above 0");
        return of_distance;
    }
    if (!rule.logarithmic) return false;
    if (rule.minimum <= 0 || rule.maximum > rule.standard) return true;
    return rule.maximum < rule.standard &&
           (rule.standard - rule.minimum) / (rule.standard - rule.maximum) >
               rule.maximum / rule.minimum;
}

StaircaseRule read_staircase(const JsonView& node) {
    node.allow_keys({"vary", "standard", "start", "minimum", "maximum", "steps", "factors",
                     "factors_of", "resolution", "down", "alternatives", "reversals", "averaged",
                     "max_trials"});
    StaircaseRule rule;
    rule.vary = node["vary"].text();
    rule.logarithmic = node.find("factors").has_value();
    if (rule.logarithmic == node.find("steps").has_value()) {
        node.fail(R"(it needs either "steps", which are added, or "factors", which multiply)");
    }
    const JsonView steps = node[rule.logarithmic ? "factors" : "steps"];
    for (const JsonView& step : steps.items()) {
        rule.steps.push_back(rule.level_of(
            step.number(rule.logarithmic ? 1.001 : 1 / largest_number, largest_number)));
    }
    if (rule.steps.empty()) steps.fail("it needs at least one");

    rule.minimum = node["minimum"].number(-largest_number, largest_number);
    rule.maximum = node["maximum"].number(rule.minimum, largest_number);
    if (rule.maximum == rule.minimum) node["maximum"].fail("it must be above the minimum");
    rule.start = node["start"].number(rule.minimum, rule.maximum);
    rule.standard = node["standard"].number(-largest_number, largest_number);
    if (rule.standard > rule.minimum && rule.standard < rule.maximum) {
        node["standard"].fail(
            "it lies between the minimum and the maximum, so a track could pass it");
    }
    if (rule.start == rule.standard) node["start"].fail("it must differ from the standard");

    rule.of_distance = has_factors_of_distance(node, rule);
    read(node, "resolution", rule.resolution, 0, rule.maximum - rule.minimum);
    read(node, "alternatives", rule.alternatives, 2, 3);
    // One down settles at 50%, which guessing between two already gives.
    read(node, "down", rule.down, rule.alternatives == 2 ? 2 : 1, 5);
    read(node, "reversals", rule.reversals, 2, 200);
    rule.averaged = std::max(2, rule.reversals * 2 / 3 / 2 * 2);
    read(node, "averaged", rule.averaged, 1, rule.reversals);
    rule.max_trials = 10 * rule.reversals;
    read(node, "max_trials", rule.max_trials, rule.reversals, max_trials);
    return rule;
}

class StaircaseProcedure final : public ForcedChoice {
public:
    explicit StaircaseProcedure(const Experiment& experiment)
        : ForcedChoice(experiment),
          rule_(read_staircase(experiment.root["staircase"])),
          old_rule_(rule_),
          threshold_(
              rule_.value_of((rule_.level_of(rule_.minimum) + rule_.level_of(rule_.maximum)) / 2)) {
        const JsonView& root = experiment.root;
        old_rule_.of_distance = false;
        if (rule_.vary.ends_with(".gain_db") &&
            rule_.vary.find(".reflections.") == std::string::npos && !root.find("match_loudness")) {
            root["staircase"]["vary"].fail(
                R"(matching loudness can undo a change of level, so set "match_loudness" to true or false)");
        }
        if (const auto node = root.find("simulation")) {
            node->allow_keys({"threshold"});
            read(*node, "threshold", threshold_, rule_.minimum, rule_.maximum);
        }
    }

    /// A subject whose first answer was stored when factors always scaled the value keeps that.
    const StaircaseRule& rule(std::span<const TrialRecord> records) const {
        return !records.empty() && !records[0].trial.factors_of_distance && rule_.minimum > 0
                   ? old_rule_
                   : rule_;
    }

    std::vector<StaircaseTrack> tracks_after(std::span<const TrialRecord> records) const {
        std::vector<StaircaseTrack> tracks;
        for (const std::string& scene : scenes_) {
            for (const std::string& condition : conditions_) {
                for (int repetition = 1; repetition <= repetitions_; ++repetition) {
                    tracks.push_back({scene, condition, repetition, Staircase(rule(records))});
                }
            }
        }
        for (const TrialRecord& record : records) {
            for (StaircaseTrack& one : tracks) {
                if (one.holds(record.trial)) one.track.answer(record.is_right());
            }
        }
        return tracks;
    }

    Trial arrange(const PlannedTrial& planned, Random& random) const override {
        const std::vector<std::string> hidden(rule_.alternatives, planned.conditions[0]);
        Trial trial = lettered_trial(planned, hidden, rule_.alternatives == 2, random);
        trial.value = planned.value.value_or(Staircase(rule_).value());
        trial.factors_of_distance = rule_.of_distance;
        set_odd_one(trial, letter_at(random.below(hidden.size())), rule_.vary, rule_.standard);
        return trial;
    }

    bool is_adaptive() const override { return true; }

    std::optional<Trial> next_trial(std::span<const TrialRecord> records,
                                    Random& random) const override {
        std::vector<StaircaseTrack> open = tracks_after(records);
        std::erase_if(open, [](const StaircaseTrack& one) { return one.track.finished(); });
        if (open.empty()) return std::nullopt;
        const StaircaseTrack& one = open[random.below(open.size())];
        Trial trial =
            arrange({one.scene, {one.condition}, one.repetition, {}, one.track.value()}, random);
        trial.factors_of_distance = rule(records).of_distance;
        return trial;
    }

    std::size_t most_trials() const override { return Procedure::most_trials() * rule_.max_trials; }

    std::size_t usual_trials() const override {
        return Procedure::most_trials() *
               std::min(rule_.max_trials, 2 * rule_.down * rule_.reversals);
    }

    std::vector<Trial> trials_to_check(const std::string& scene,
                                       const std::string& condition) const override {
        // The last is a value off the grid, as later steps will be.
        const double between =
            rule_.value_of(rule_.level_of(rule_.start) - rule_.easier() * rule_.steps.back());
        std::vector<Trial> trials;
        Random random("check");
        for (const double value : {rule_.start, rule_.minimum, rule_.maximum, between}) {
            trials.push_back(
                arrange({scene, {condition}, 1, {}, rule_.presentable(value)}, random));
        }
        return trials;
    }

    std::string question(const Texts& texts) const override {
        return texts.get(rule_.alternatives == 2 ? "question.differs_from_reference"
                                                 : "question.odd_one");
    }

    /// A logistic function that rises from chance, and passes the staircase's target at the
    /// threshold. Its scale is the staircase's last step.
    Answer simulated_answer(const Trial& trial, Random& random) const override {
        const double guess = 1.0 / rule_.alternatives;
        const double odds = (rule_.target() - guess) / (1 - rule_.target());
        const double above =
            rule_.easier() * (rule_.level_of(*trial.value) - rule_.level_of(threshold_));
        return right_with(guess + (1 - guess) / (1 + std::exp(-above / rule_.steps.back()) / odds),
                          trial, random);
    }

private:
    std::string wording_of(const std::string& choice, const Texts& texts) const override {
        return texts.get("option.differs", {{"label", choice}});
    }

    StaircaseRule rule_, old_rule_;
    double threshold_;  ///< of the simulated listener
};

}  // namespace

std::unique_ptr<Procedure> make_staircase(const Experiment& experiment) {
    return std::make_unique<StaircaseProcedure>(experiment);
}

const StaircaseRule& staircase_rule_of(const Experiment& experiment,
                                       std::span<const TrialRecord> records) {
    return dynamic_cast<const StaircaseProcedure&>(*experiment.procedure).rule(records);
}

std::vector<StaircaseTrack> staircases_after(const Experiment& experiment,
                                             std::span<const TrialRecord> records) {
    return dynamic_cast<const StaircaseProcedure&>(*experiment.procedure).tracks_after(records);
}

}  // namespace pinna::listening
