#pragma once

#include "studio/model/forms/fields.hpp"
#include "studio/toolkit/theme.hpp"

namespace pinna::studio {

/// A number that is dragged, or clicked and typed.
class NumberBox final : public juce::Label {
public:
    explicit NumberBox(Studio& studio);
    /// Ignored while the user is changing it.
    void show(const FormField& field);

private:
    void paint(juce::Graphics& g) override;
    void mouseDrag(const juce::MouseEvent& event) override;
    void mouseUp(const juce::MouseEvent& event) override;
    void editorShown(juce::TextEditor* typed) override;
    void textWasEdited() override;

    void display(double value);
    std::string exact_text() const;

    Studio& studio_;
    FormField field_;
    double shown_ = 0;
    bool is_dragged_ = false;
    bool is_refused_ = false;  // for the rest of this drag
};

}  // namespace pinna::studio
