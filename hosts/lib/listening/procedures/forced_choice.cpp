#include "listening/procedures/forced_choice.hpp"

#include <algorithm>

#include "listening/procedures/parts/simulated_scores.hpp"

namespace pinna::listening {

std::vector<std::string> ForcedChoice::choices(const Trial& trial) const {
    return candidates_of(trial);
}

void ForcedChoice::add_controls(Page& page, const Trial& trial) const {
    Control& control = page.controls.emplace_back();
    for (const std::string& choice : choices(trial))
        control.options.push_back(wording_of(choice, *page.texts));
}

Answer ForcedChoice::answer_on(const Page& page, const Trial& trial) const {
    return {.choice = choices(trial)[page.controls[0].chosen[0]]};
}

Answer ForcedChoice::stored_answer(const JsonView& line, const Trial& trial) const {
    const std::vector<std::string> all = choices(trial);
    const std::vector<std::string_view> views(all.begin(), all.end());
    return {.choice = all[line["choice"].choice(views)]};
}

Answer ForcedChoice::right_with(double probability, const Trial& trial, Random& random) const {
    skip_scores(trial, random);
    if (random.uniform() < probability) return {.choice = trial.right};
    std::vector<std::string> wrong = choices(trial);
    std::erase(wrong, trial.right);
    return {.choice = wrong[random.below(wrong.size())]};
}

void set_odd_one(Trial& trial, const std::string& label, const std::string& vary, double standard) {
    trial.right = label;
    trial.changes.push_back({vary, standard});
    std::ranges::find(trial.stimuli, label, &Stimulus::label)
        ->changes.push_back({vary, *trial.value});
}

}  // namespace pinna::listening
