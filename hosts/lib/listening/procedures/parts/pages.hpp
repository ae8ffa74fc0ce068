#pragma once

#include "listening/design/schedule.hpp"

/// What the pages of all procedures share.
namespace pinna::listening {

/// The message that comes before the next trial, if one is due: instructions when the program has
/// just started, a word when training is over, or a break.
struct PageMessage {
    std::string heading, text;
    double wait_s = 0;
};
std::optional<PageMessage> message_before(const Experiment& experiment, std::size_t answered,
                                          bool just_started, const Texts& texts, bool begins_block);

Page message_page(std::string heading, std::string text);

/// The buttons and controls of a trial that has not been touched.
Page blank_page(const Experiment& experiment, const Schedule& schedule, const Trial& trial,
                std::size_t answered, std::shared_ptr<const Texts> texts);

bool gets_feedback(const Experiment& experiment, const TrialRecord& record);
/// Empty where the experiment gives none, or the procedure has no right answer.
std::string feedback_on(const Experiment& experiment, const TrialRecord& record,
                        const Texts& texts);

}  // namespace pinna::listening
