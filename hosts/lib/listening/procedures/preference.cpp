#include "listening/design/experiment.hpp"
#include "listening/procedures/factories.hpp"
#include "listening/procedures/forced_choice.hpp"
#include "listening/procedures/parts/simulated_scores.hpp"

namespace pinna::listening {
namespace {

class Preference final : public ForcedChoice {
public:
    explicit Preference(const Experiment& experiment)
        : ForcedChoice(experiment), scores_(experiment.root, conditions_, 0, 100, 25) {}

    std::vector<std::vector<std::string>> groups() const override { return pairs(); }

    Trial arrange(const PlannedTrial& planned, Random& random) const override {
        return lettered_trial(planned, planned.conditions, false, random);
    }

    std::string question(const Texts& texts) const override {
        return texts.get("question.preference");
    }

    Answer simulated_answer(const Trial& trial, Random& random) const override {
        const std::vector<double> felt = scores_.draw(trial, random);
        return {.choice = felt[0] > felt[1] ? "A" : "B"};
    }

private:
    SimulatedScores scores_;
};

}  // namespace

std::unique_ptr<Procedure> make_preference(const Experiment& experiment) {
    return std::make_unique<Preference>(experiment);
}

}  // namespace pinna::listening
