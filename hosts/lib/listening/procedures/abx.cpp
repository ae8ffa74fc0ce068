#include <utility>

#include "listening/design/experiment.hpp"
#include "listening/design/read_keys.hpp"
#include "listening/procedures/factories.hpp"
#include "listening/procedures/forced_choice.hpp"

namespace pinna::listening {
namespace {

class Abx final : public ForcedChoice {
public:
    explicit Abx(const Experiment& experiment) : ForcedChoice(experiment) {
        if (const auto node = experiment.root.find("simulation")) {
            node->allow_keys({"proportion_correct"});
            read(*node, "proportion_correct", proportion_correct_, 0, 1);
        }
    }

    std::vector<std::vector<std::string>> groups() const override { return pairs(); }

    Trial arrange(const PlannedTrial& planned, Random& random) const override {
        Trial trial = lettered_trial(planned, planned.conditions, false, random);
        // Drawn afresh each time, never balanced: the binomial test needs independent trials.
        Stimulus unknown = trial.stimuli[random.below(2)];
        trial.right = std::exchange(unknown.label, unknown_label);
        trial.stimuli.push_back(std::move(unknown));
        return trial;
    }

    std::string question(const Texts& texts) const override { return texts.get("question.abx"); }

    Answer simulated_answer(const Trial& trial, Random& random) const override {
        return right_with(proportion_correct_, trial, random);
    }

private:
    std::string wording_of(const std::string& choice, const Texts& texts) const override {
        return texts.get("option.x_is", {{"label", choice}});
    }

    double proportion_correct_ = 0.75;
};

}  // namespace

std::unique_ptr<Procedure> make_abx(const Experiment& experiment) {
    return std::make_unique<Abx>(experiment);
}

}  // namespace pinna::listening
