#include "listening/procedures/hidden_reference.hpp"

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
    page.kind = Page::Kind::rating;
    page.scale = scale();
    for (std::size_t i = 0; i < trial.stimuli.size(); ++i) {
        page.buttons[i].takes_rating = trial.stimuli[i].is_candidate();
    }
}

std::string HiddenReference::what_is_missing(const Page& page) const {
    std::string unrated;
    for (const Button& button : page.buttons) {
        if (button.takes_rating && !button.rating)
            unrated += (unrated.empty() ? "" : ", ") + button.label;
    }
    return unrated.empty() ? "" : "Rate " + unrated + ".";
}

Answer HiddenReference::answer_on(const Page& page, const Trial&) const {
    Answer answer;
    for (const Button& button : page.buttons) answer.ratings.push_back(button.rating);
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
