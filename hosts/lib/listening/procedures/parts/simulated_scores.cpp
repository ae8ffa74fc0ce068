#include "listening/procedures/parts/simulated_scores.hpp"

#include "listening/design/read_keys.hpp"

namespace pinna::listening {

SimulatedScores::SimulatedScores(const JsonView& root, const std::vector<std::string>& conditions,
                                 double worst, double best, double deviation)
    : deviation_(deviation) {
    for (std::size_t i = 0; i < conditions.size(); ++i) {
        scores_[conditions[i]] = std::lerp(best, worst, 1.0 * i / conditions.size());
    }
    const auto node = root.find("simulation");
    if (!node) return;
    node->allow_keys({"scores", "deviation"});
    read(*node, "deviation", deviation_, 0, 180);
    if (const auto scores = node->find("scores")) {
        for (const auto& [name, score] : scores->members()) {
            require_among(conditions, name, *scores);
            scores_[name] = score.number(worst, best);
        }
    }
}

std::vector<double> SimulatedScores::draw(const Trial& trial, Random& random) const {
    std::vector<double> felt;
    felt.reserve(trial.stimuli.size());
    for (const Stimulus& one : trial.stimuli) {
        felt.push_back(scores_.at(one.condition) + deviation_ * random.normal());
    }
    return felt;
}

std::map<std::string, double> simulated_by_condition(const JsonView& root, std::string_view key,
                                                     const std::vector<std::string>& conditions,
                                                     double otherwise, double minimum,
                                                     double maximum) {
    const auto simulation = root.find("simulation");
    const auto node = simulation ? simulation->find(key) : std::nullopt;
    if (node && !node->is_object()) otherwise = node->number(minimum, maximum);
    std::map<std::string, double> numbers;
    for (const std::string& condition : conditions) numbers[condition] = otherwise;
    if (!node || !node->is_object()) return numbers;
    for (const auto& [condition, number] : node->members()) {
        require_among(conditions, condition, *node);
        numbers[condition] = number.number(minimum, maximum);
    }
    return numbers;
}

void skip_scores(const Trial& trial, Random& random) {
    for (std::size_t i = 0; i < trial.stimuli.size(); ++i) random.normal();
}

}  // namespace pinna::listening
