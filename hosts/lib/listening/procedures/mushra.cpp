#include <algorithm>

#include "listening/design/experiment.hpp"
#include "listening/procedures/factories.hpp"
#include "listening/procedures/hidden_reference.hpp"
#include "listening/procedures/parts/simulated_scores.hpp"

namespace pinna::listening {
namespace {

std::vector<std::string> anchors_of(const JsonView& root) {
    const auto section = root.find("mushra");
    if (!section) return {mid_anchor, low_anchor};
    section->allow_keys({"anchors"});
    return read_anchors((*section)["anchors"]);
}

class Mushra final : public HiddenReference {
public:
    explicit Mushra(const Experiment& experiment)
        : HiddenReference(experiment),
          anchors_(anchors_of(experiment.root)),
          scores_(experiment.root, Mushra::conditions(), 0, 100, 8) {}

    std::vector<std::string> conditions() const override {
        std::vector<std::string> names = conditions_;
        names.insert(names.end(), anchors_.begin(), anchors_.end());
        return names;
    }

    std::vector<std::vector<std::string>> groups() const override { return {conditions()}; }

    std::string question(const Texts& texts) const override { return texts.get("question.mushra"); }

    Timing timing() const override { return Timing::only_switching; }

    std::string what_else_is_missing(const Page& page) const override {
        return count_best(page) == 0 ? page.texts->get("missing.a_hundred") : "";
    }

    Answer simulated_answer(const Trial& trial, Random& random) const override {
        const std::vector<double> felt = scores_.draw(trial, random);
        Answer answer;
        answer.ratings.resize(felt.size());
        for (std::size_t i = 1; i < felt.size(); ++i) {
            answer.ratings[i] = std::clamp(std::round(felt[i]), 0.0, 100.0) + 0.0;
        }
        // Whichever seems best is taken for the hidden reference.
        answer.ratings[std::max_element(felt.begin() + 1, felt.end()) - felt.begin()] = 100;
        return answer;
    }

private:
    RatingScale scale(const Texts& texts) const override {
        return {0,
                100,
                1,
                {{90, texts.get("scale.excellent")},
                 {70, texts.get("scale.good")},
                 {50, texts.get("scale.fair")},
                 {30, texts.get("scale.poor")},
                 {10, texts.get("scale.bad")}}};
    }

    std::vector<std::string> anchors_;
    SimulatedScores scores_;
};

}  // namespace

std::unique_ptr<Procedure> make_mushra(const Experiment& experiment) {
    return std::make_unique<Mushra>(experiment);
}

}  // namespace pinna::listening
