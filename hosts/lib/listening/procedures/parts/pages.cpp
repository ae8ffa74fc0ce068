#include "listening/procedures/parts/pages.hpp"

namespace pinna::listening {
namespace {

std::string question_of(const Experiment& experiment, const Texts& texts) {
    return experiment.question.empty() ? experiment.procedure->question(texts)
                                       : experiment.question;
}

Button button_for(const Stimulus& stimulus, const Texts& texts) {
    const auto key = static_cast<char>(stimulus.label[0] - 'A' + 'a');
    return {stimulus.label == reference_label ? texts.get("label.reference") : stimulus.label, key};
}

}  // namespace

std::optional<PageMessage> message_before(const Experiment& experiment, std::size_t answered,
                                          bool just_started, const Texts& texts,
                                          bool begins_block) {
    if (just_started) {
        const std::string text = experiment.instructions.empty() ? question_of(experiment, texts)
                                                                 : experiment.instructions;
        if (text.empty()) return std::nullopt;
        return PageMessage{
            texts.get(answered == 0 ? "heading.instructions" : "heading.welcome_back"), text};
    }
    const int done = static_cast<int>(answered) - experiment.training;
    if (done == 0)
        return PageMessage{texts.get("heading.end_of_training"),
                           texts.get("message.end_of_training")};
    if (done > 0 &&
        (begins_block || (experiment.break_every > 0 && done % experiment.break_every == 0))) {
        return PageMessage{texts.get("heading.break"), texts.get("message.break"),
                           experiment.break_s};
    }
    return std::nullopt;
}

Page message_page(std::string heading, std::string text) {
    Page page;
    page.heading = std::move(heading);
    page.text = std::move(text);
    return page;
}

Page blank_page(const Experiment& experiment, const Schedule& schedule, const Trial& trial,
                std::size_t answered, std::shared_ptr<const Texts> texts) {
    const int number = static_cast<int>(answered) + 1 - (trial.training ? 0 : experiment.training);
    const int count = trial.training ? experiment.training : schedule.length();
    const char* heading = trial.training ? "heading.training"
                          : count > 0    ? "heading.trial"
                                         : "heading.open_trial";
    Page page = message_page(
        texts->get(heading, {{"number", std::to_string(number)}, {"count", std::to_string(count)}}),
        filled_text(question_of(experiment, *texts), trial.drawn));
    for (const Stimulus& one : trial.stimuli)
        page.sounds.buttons.push_back(button_for(one, *texts));
    page.sounds.timed = experiment.playing.intervals && !trial.stimuli.empty();
    page.takes_comment = true;
    page.texts = std::move(texts);
    experiment.procedure->add_controls(page, trial);
    // A sound that cannot be played again could not be rated again.
    if (page.sounds.timed || experiment.playing.replays) {
        for (Control& control : page.controls) control.while_playing = false;
    }
    return page;
}

bool gets_feedback(const Experiment& experiment, const TrialRecord& record) {
    return record.trial.training || experiment.feedback;
}

std::string feedback_on(const Experiment& experiment, const TrialRecord& record,
                        const Texts& texts) {
    return gets_feedback(experiment, record) ? experiment.procedure->feedback_on(record, texts)
                                             : "";
}

}  // namespace pinna::listening
