#include "studio/widgets/modal_dialog.hpp"

#include "studio/widgets/typing.hpp"

namespace pinna::studio {

ModalDialog::ModalDialog(Studio& studio) : studio_(studio), form_(studio) {
    setWantsKeyboardFocus(true);
    setFocusContainerType(FocusContainerType::keyboardFocusContainer);
    addAndMakeVisible(form_);
}

void ModalDialog::open(std::function<FormFields()> fields, std::vector<DialogButton> answers) {
    fields_ = std::move(fields);
    answers_ = std::move(answers);
    buttons_.clear();
    for (const DialogButton& answer : answers_) {
        buttons_.push_back(
            std::make_unique<PushButton>(answer.label, "", [this, answer] { give(answer); }));
        addAndMakeVisible(*buttons_.back());
    }
    buttons_.front()->set_lit(true);
    setVisible(true);
    refresh();
    grabKeyboardFocus();
}

void ModalDialog::give(const DialogButton& answer) {
    const bool is_taken = confirm_typing(*this);
    grabKeyboardFocus();
    if (!is_taken && answer.action) return;
    // Later, since the action may put another question in place of this one.
    juce::MessageManager::callAsync(
        [dialog = SafePointer<ModalDialog>(this), action = answer.action] {
            if (dialog == nullptr || !dialog->isVisible()) return;
            dialog->setVisible(false);
            if (action) dialog->studio_.attempt(action);
        });
}

void ModalDialog::refresh() {
    if (!isVisible()) return;
    constexpr int width = 500;
    constexpr int margin = 20;
    form_.show(fields_(), width - 2 * margin);
    const Area card =
        getLocalBounds().withSizeKeepingCentre(width, form_.getHeight() + 2 * margin + 40);
    if (std::exchange(card_, card) != card) repaint();
    form_.setTopLeftPosition(card.getX() + margin, card.getY() + margin);
    Area line = card.reduced(margin).removeFromBottom(30);
    for (const auto& button : buttons_) {
        button->setBounds(line.removeFromRight(std::max(90, button->fitting_width())));
        line.removeFromRight(8);
    }
}

bool ModalDialog::keyPressed(const juce::KeyPress& key) {
    if (key == juce::KeyPress::returnKey) give(answers_.front());
    if (key == juce::KeyPress::escapeKey) give(answers_.back());
    return key.getKeyCode() != juce::KeyPress::tabKey;
}

void ModalDialog::paint(juce::Graphics& g) {
    g.fillAll(juce::Colours::black.withAlpha(0.55F));
    g.setColour(colour::panel);
    g.fillRoundedRectangle(card_.toFloat(), 8);
    g.setColour(colour::line);
    g.drawRoundedRectangle(card_.toFloat(), 8, 1);
}

}  // namespace pinna::studio
