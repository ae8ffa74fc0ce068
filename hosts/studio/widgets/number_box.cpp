#include "studio/widgets/number_box.hpp"

#include <fmt/core.h>

#include "studio/model/actions.hpp"

namespace pinna::studio {

NumberBox::NumberBox(Studio& studio) : studio_(studio) {
    setEditable(true);
    setFont(text_height);
    setBorderSize({0, 2, 0, 2});
    setJustificationType(juce::Justification::centred);
    setMouseCursor(juce::MouseCursor::LeftRightResizeCursor);
}

void NumberBox::show(const FormField& field) {
    // After Tab, the number beside it has changed, and the old function would set that back.
    if (isBeingEdited()) field_.set_number = field.set_number;
    if (is_dragged_ || isBeingEdited()) return;
    field_ = field;
    display(field.number);
}

void NumberBox::display(double value) {
    shown_ = value;
    setText(to_juce(field_.text_of(value)), juce::dontSendNotification);
}

std::string NumberBox::exact_text() const {
    return fmt::format("{:.10g}", rounded(field_.number, field_.step / 1000));
}

void NumberBox::paint(juce::Graphics& g) {
    const auto face = getLocalBounds().toFloat();
    g.setColour(colour::raised);
    g.fillRoundedRectangle(face, 3);
    const double span = field_.maximum - field_.minimum;
    if (span > 0 && span <= 2000 * field_.step) {
        const auto part =
            static_cast<float>(std::clamp((shown_ - field_.minimum) / span, 0.0, 1.0));
        g.setColour(colour::chosen);
        g.fillRect(face.withTop(face.getBottom() - 2).withWidth(face.getWidth() * part));
    }
    Label::paint(g);
}

void NumberBox::mouseDrag(const juce::MouseEvent& event) {
    if (!event.mouseWasDraggedSinceMouseDown() || is_refused_) return;
    if (!std::exchange(is_dragged_, true) && field_.continuous) studio_.begin_gesture();
    const double per_pixel = std::min(field_.step, (field_.maximum - field_.minimum) / 200);
    const int pixels = event.getDistanceFromDragStartX() - event.getDistanceFromDragStartY();
    const double value = std::clamp(rounded(field_.number + pixels * per_pixel, field_.step),
                                    field_.minimum, field_.maximum);
    if (value == shown_) return;
    display(value);
    if (field_.continuous) is_refused_ = !studio_.attempt([&] { field_.set_number(value); });
}

void NumberBox::mouseUp(const juce::MouseEvent& event) {
    is_refused_ = false;
    if (!std::exchange(is_dragged_, false)) return Label::mouseUp(event);
    studio_.attempt([&] {
        if (field_.continuous) {
            studio_.end_gesture();
        } else if (shown_ != field_.number) {
            field_.set_number(shown_);
        }
    });
}

void NumberBox::editorShown(juce::TextEditor* typed) {
    typed->setJustification(juce::Justification::centred);
    typed->setText(to_juce(exact_text()), false);
    typed->selectAll();
}

void NumberBox::textWasEdited() {
    const std::string typed = getText().toStdString();
    text_was_taken_ = typed == exact_text() ||
                      studio_.attempt([&] { field_.set_number(field_.number_in(typed)); });
    display(field_.number);
}

bool NumberBox::confirm() {
    text_was_taken_ = true;
    hideEditor(false);
    return text_was_taken_;
}

void NumberBox::textEditorFocusLost(juce::TextEditor& typed) {
    // JUCE would go on waiting if Tab has opened another number, as it does for a text's own menu.
    if (!hasKeyboardFocus(true) &&
        dynamic_cast<NumberBox*>(getCurrentlyModalComponent()) != nullptr) {
        confirm();
    } else {
        Label::textEditorFocusLost(typed);
    }
}

void NumberBox::inputAttemptWhenModal() {
    // A click elsewhere does not act on the old number in place of one that was refused.
    if (!confirm()) showEditor();
}

}  // namespace pinna::studio
