#include <algorithm>

#include "listening/design/experiment.hpp"
#include "listening/procedures/factories.hpp"
#include "listening/procedures/hidden_reference.hpp"
#include "listening/procedures/parts/simulated_scores.hpp"

namespace pinna::listening {
namespace {

class Bs1116 final : public HiddenReference {
public:
    explicit Bs1116(const Experiment& experiment)
        : HiddenReference(experiment), scores_(experiment.root, conditions_, 1, 5, 0.3) {}

    std::vector<std::vector<std::string>> groups() const override { return pairs(); }
    double fade_ms() const override { return 20; }

    std::string question(const Texts& texts) const override { return texts.get("question.bs1116"); }

    std::string what_else_is_missing(const Page& page) const override {
        return count_best(page) != 1 ? page.texts->get("missing.one_best") : "";
    }

    Answer simulated_answer(const Trial& trial, Random& random) const override {
        const std::vector<double> felt = scores_.draw(trial, random);
        const std::size_t worse = felt[1] < felt[2] ? 1 : 2;
        Answer answer;
        answer.ratings.resize(felt.size());
        answer.ratings[worse] = std::clamp(std::round(10 * felt[worse]) / 10, 1.0, 4.9);
        answer.ratings[3 - worse] = 5;
        return answer;
    }

private:
    RatingScale scale(const Texts& texts) const override {
        return {1,
                5,
                0.1,
                {{5, texts.get("scale.imperceptible")},
                 {4, texts.get("scale.not_annoying")},
                 {3, texts.get("scale.slightly_annoying")},
                 {2, texts.get("scale.annoying")},
                 {1, texts.get("scale.very_annoying")}}};
    }

    SimulatedScores scores_;
};

}  // namespace

std::unique_ptr<Procedure> make_bs1116(const Experiment& experiment) {
    return std::make_unique<Bs1116>(experiment);
}

}  // namespace pinna::listening
