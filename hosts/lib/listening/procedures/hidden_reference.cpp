#include "listening/procedures/hidden_reference.hpp"

#include <algorithm>

#include "listening/design/experiment.hpp"

namespace pinna::listening {

HiddenReference::HiddenReference(const Experiment& experiment) : Procedure(experiment) {
    for (const std::string& name : conditions_) {
        if (name == low_anchor || name == mid_anchor ||
            (name == "reference" && name != conditions_[0])) {
            experiment.root["conditions"][name].fail(
                "this name is kept for the reference or an anchor");
        }
    }
}

Trial HiddenReference::arrange(const PlannedTrial& planned, Random& random) const {
    return lettered_trial(planned, planned.conditions, true, random);
}

void HiddenReference::add_controls(Page& page, const Trial& trial) const {
    for (std::size_t i = 0; i < trial.stimuli.size(); ++i) {
        if (!trial.stimuli[i].is_candidate()) continue;
        page.controls.push_back({.kind = Control::Kind::scale,
                                 .button = i,
                                 .while_playing = true,
                                 .scale = scale(*page.texts)});
    }
}

std::size_t HiddenReference::count_best(const Page& page) {
    return std::ranges::count(page.controls, page.controls[0].scale.maximum, &Control::number);
}

Answer HiddenReference::answer_on(const Page& page, const Trial& trial) const {
    Answer answer;
    answer.ratings.resize(trial.stimuli.size());
    for (const Control& control : page.controls) answer.ratings[*control.button] = control.number;
    return answer;
}

Answer HiddenReference::stored_answer(const JsonView& line, const Trial& trial) const {
    const std::vector<JsonView> stimuli = line["stimuli"].items();
    Answer answer;
    answer.ratings.resize(stimuli.size());
    for (std::size_t i = 0; i < stimuli.size(); ++i) {
        if (trial.stimuli[i].is_candidate())
            answer.ratings[i] = stimuli[i]["rating"].number(0, 100);
    }
    return answer;
}

}  // namespace pinna::listening
