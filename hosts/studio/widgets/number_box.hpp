#pragma once

#include "studio/model/forms/fields.hpp"
#include "studio/widgets/typing.hpp"

namespace pinna::studio {

/// A number that is dragged, or clicked and typed.
class NumberBox final : public juce::Label, public TypedControl {
public:
    explicit NumberBox(Studio& studio);
    /// It keeps its number while the user is changing it.
    void show(const FormField& field);

    bool is_typed_in() const override { return isBeingEdited(); }
    bool confirm() override;

private:
    void paint(juce::Graphics& g) override;
    void mouseDrag(const juce::MouseEvent& event) override;
    void mouseUp(const juce::MouseEvent& event) override;
    void editorShown(juce::TextEditor* typed) override;
    void textWasEdited() override;
    void textEditorFocusLost(juce::TextEditor& typed) override;
    void inputAttemptWhenModal() override;

    void display(double value);
    std::string exact_text() const;

    Studio& studio_;
    FormField field_;
    double shown_ = 0;
    bool is_dragged_ = false;
    bool is_refused_ = false;  // for the rest of this drag
    bool text_was_taken_ = true;
};

}  // namespace pinna::studio
