#include "listening/procedures/pages.hpp"

#include <fmt/core.h>

namespace pinna::listening {
namespace {

std::string question_of(const Experiment& experiment) {
    return experiment.question.empty() ? experiment.procedure->question() : experiment.question;
}

}  // namespace

std::optional<PageMessage> message_before(const Experiment& experiment, std::size_t answered,
                                          bool just_started) {
    if (just_started) {
        return PageMessage{
            answered == 0 ? "Instructions" : "Welcome back",
            experiment.instructions.empty() ? question_of(experiment) : experiment.instructions};
    }
    const int done = static_cast<int>(answered) - experiment.training;
    if (done == 0) return PageMessage{"End of training", "From here on, your answers count."};
    if (done > 0 && experiment.break_every > 0 && done % experiment.break_every == 0) {
        return PageMessage{"Break", "Please rest your ears, and go on when you are ready.",
                           experiment.break_s};
    }
    return std::nullopt;
}

Page blank_page(const Experiment& experiment, const Schedule& schedule, const Trial& trial,
                std::size_t answered) {
    Page page;
    page.text = question_of(experiment);
    const int number = static_cast<int>(answered) + 1 - (trial.training ? 0 : experiment.training);
    const int count = trial.training ? experiment.training : schedule.length();
    page.heading = fmt::format("{} {}", trial.training ? "Training" : "Trial", number);
    if (count > 0) page.heading += fmt::format(" of {}", count);
    for (const Stimulus& one : trial.stimuli) page.buttons.push_back({one.label});
    experiment.procedure->add_controls(page, trial);
    return page;
}

std::string what_is_missing(const Experiment& experiment, const Page& page) {
    std::string unheard;
    for (const Button& button : page.buttons) {
        if (!button.heard) unheard += (unheard.empty() ? "" : ", ") + button.label;
    }
    if (!unheard.empty()) return "Listen to " + unheard + ".";
    return experiment.procedure->what_is_missing(page);
}

std::string feedback_on(const Experiment& experiment, const TrialRecord& record) {
    return record.trial.training || experiment.feedback ? experiment.procedure->feedback_on(record)
                                                        : "";
}

}  // namespace pinna::listening
