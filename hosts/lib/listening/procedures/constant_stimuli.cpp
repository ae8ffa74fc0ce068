#include "listening/procedures/constant_stimuli.hpp"

#include <numbers>

#include "listening/design/experiment.hpp"
#include "listening/design/read_keys.hpp"
#include "listening/procedures/factories.hpp"
#include "listening/procedures/forced_choice.hpp"
#include "listening/procedures/parts/simulated_scores.hpp"

namespace pinna::listening {
namespace {

ConstantStimuli read_constant_stimuli(const JsonView& node) {
    node.allow_keys({"vary", "standard", "values", "task", "alternatives", "reference", "answers"});
    ConstantStimuli design;
    design.vary = node["vary"].text();
    design.standard = node["standard"].number(-largest_number, largest_number);
    if (const auto task = node.find("task"))
        design.left_right = task->choice({"odd_one", "left_right"}) == 1;
    if (const auto other = node.find(design.left_right ? "alternatives" : "answers")) {
        other->fail("it belongs to the other task");
    }
    if (design.left_right) design.alternatives = 2;
    read(node, "alternatives", design.alternatives, 2, 8);
    design.reference = design.alternatives == 2;
    read(node, "reference", design.reference);
    for (const JsonView& item : node["values"].items()) {
        const double value = item.number(-largest_number, largest_number);
        if (design.left_right && value <= 0)
            item.fail("it is a distance from the standard, so it must be above 0");
        if (!design.left_right && value == design.standard)
            item.fail("it must differ from the standard");
        if (std::ranges::count(design.values, value) > 0) item.fail("it stands twice");
        design.values.push_back(value);
    }
    if (design.values.empty()) node["values"].fail("it needs at least one");
    return design;
}

class ConstantStimuliProcedure final : public ForcedChoice {
public:
    explicit ConstantStimuliProcedure(const Experiment& experiment)
        : ForcedChoice(experiment),
          design_(read_constant_stimuli(experiment.root["constant_stimuli"])) {
        const JsonView node = experiment.root["constant_stimuli"];
        if (const auto answers = node.find("answers")) {
            for (const JsonView& answer : answers->items()) answers_.push_back(answer.text());
            if (answers_.size() != 2)
                answers->fail("it needs two: for more than the standard, and for less");
        } else if (design_.left_right && design_.vary.ends_with(".azimuth")) {
            find_left(node);
        }
        const bool is_unclear = design_.left_right
                                    ? !answers_.empty()
                                    : design_.alternatives == 2 && !design_.reference;
        if (is_unclear && !experiment.root.find("question")) {
            node.fail(R"(the subject must be told what to listen for, so give a "question")");
        }
        std::vector<double> distances;
        distances.reserve(design_.values.size());
        for (const double value : design_.values) distances.push_back(distance_of(value));
        std::ranges::sort(distances);
        const auto simulation = experiment.root.find("simulation");
        if (simulation) simulation->allow_keys({"threshold"});
        thresholds_ = simulated_by_condition(experiment.root, "threshold", conditions_,
                                             distances[distances.size() / 2], 1 / largest_number,
                                             largest_number);
    }

    const ConstantStimuli& design() const { return design_; }

    std::vector<PlannedTrial> round(int repetition) const override {
        std::vector<PlannedTrial> trials;
        for (PlannedTrial& planned : Procedure::round(repetition)) {
            for (const double value : presented_values()) {
                planned.value = value;
                trials.push_back(planned);
            }
        }
        return trials;
    }

    Trial arrange(const PlannedTrial& planned, Random& random) const override {
        const std::size_t count = design_.left_right ? 1 : design_.alternatives;
        Trial trial = lettered_trial(planned, std::vector(count, planned.conditions[0]),
                                     design_.reference, random);
        trial.value = planned.value;
        set_odd_one(trial, letter_at(random.below(count)), design_.vary, design_.standard);
        if (design_.left_right) {
            trial.stimuli.back().changes[0].value = design_.standard + left_ * *trial.value;
            trial.right = *trial.value > 0 ? "left" : "right";
        }
        return trial;
    }

    std::size_t most_trials() const override {
        return Procedure::most_trials() * presented_values().size();
    }

    std::vector<Trial> trials_to_check(const std::string& scene,
                                       const std::string& condition) const override {
        std::vector<double> values = presented_values();
        std::ranges::stable_sort(values, std::greater(),
                                 [&](double value) { return distance_of(value); });
        std::vector<Trial> trials;
        trials.reserve(values.size());
        Random random("check");
        for (const double value : values)
            trials.push_back(arrange({scene, {condition}, 1, {}, value}, random));
        return trials;
    }

    Timing timing() const override { return Timing::intervals_by_default; }

    std::string question(const Texts& texts) const override {
        if (design_.left_right)
            return texts.get(design_.reference ? "question.moved" : "question.side");
        return texts.get(design_.reference ? "question.differs_from_reference"
                                           : "question.one_of_many");
    }

    void add_controls(Page& page, const Trial& trial) const override {
        ForcedChoice::add_controls(page, trial);
        if (!design_.left_right || !page.sounds.timed) return;
        // The question speaks of the first and the second.
        for (std::size_t i = 0; i < page.sounds.buttons.size(); ++i) {
            page.sounds.buttons[i].label = std::to_string(i + 1);
        }
    }

    /// At the threshold it is right halfway between chance and always. With left and right, its
    /// noise is Gaussian; otherwise it follows a Weibull function of shape 2.
    Answer simulated_answer(const Trial& trial, Random& random) const override {
        constexpr double upper_quartile = 0.6744897501960817;  // of the normal distribution
        const double ratio = distance_of(*trial.value) / thresholds_.at(trial.stimuli[0].condition);
        const double heard = design_.left_right
                                 ? std::erf(upper_quartile * ratio / std::numbers::sqrt2)
                                 : 1 - std::exp2(-ratio * ratio);
        return right_with(std::lerp(design_.chance(), 1.0, heard), trial, random);
    }

private:
    /// Behind the listener, a larger azimuth is further to the right.
    void find_left(const JsonView& node) {
        const double from_front = std::abs(std::remainder(design_.standard, 360));
        if (std::abs(from_front - 90) < std::ranges::max(design_.values)) {
            node["values"].fail(
                R"(they pass 90 degrees, where left and right turn about; give "answers", such as "further back" and "further ahead")");
        }
        if (from_front > 90) left_ = -1;
    }

    double distance_of(double value) const {
        return std::abs(design_.left_right ? value : value - design_.standard);
    }

    std::vector<double> presented_values() const {
        std::vector<double> values;
        for (const double value : design_.values) {
            values.push_back(value);
            if (design_.left_right) values.push_back(-value);
        }
        return values;
    }

    std::vector<std::string> choices(const Trial& trial) const override {
        return design_.left_right ? std::vector<std::string>{"left", "right"}
                                  : candidates_of(trial);
    }

    std::string wording_of(const std::string& choice, const Texts& texts) const override {
        if (!design_.left_right) return choice;
        return answers_.empty() ? texts.get("option." + choice)
                                : answers_[choice == "left" ? 0 : 1];
    }

    ConstantStimuli design_;
    std::vector<std::string> answers_;
    double left_ = 1;                           ///< the sign of a step to the left
    std::map<std::string, double> thresholds_;  ///< of the simulated listener, as distances
};

}  // namespace

std::unique_ptr<Procedure> make_constant_stimuli(const Experiment& experiment) {
    return std::make_unique<ConstantStimuliProcedure>(experiment);
}

const ConstantStimuli& constant_stimuli_of(const Experiment& experiment) {
    return dynamic_cast<const ConstantStimuliProcedure&>(*experiment.procedure).design();
}

}  // namespace pinna::listening
