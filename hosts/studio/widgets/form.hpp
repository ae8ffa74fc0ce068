#pragma once

#include <memory>
#include <vector>

#include "studio/model/forms/fields.hpp"
#include "studio/widgets/file_picker.hpp"

namespace pinna::studio {

/// Controls for a list of fields, one below the other. It sets its own height.
class Form final : public juce::Component, public juce::TooltipClient {
public:
    explicit Form(Studio& studio) : studio_(studio) {}

    /// Keeps its controls if the fields differ only in their values. Never call it from one of
    /// them.
    void show(const FormFields& fields, int width);

private:
    struct Row {
        FormField field;
        std::unique_ptr<juce::Component> control;  // null for what is only read
        Area label{};
        Area body{};
        bool has_caption = false;
    };

    void paint(juce::Graphics& g) override;
    juce::String getTooltip() override;

    std::unique_ptr<juce::Component> control_for(std::size_t index);
    void offer_choices(const Row& row);
    static void update(Row& row, const FormField& field);
    int lay_out_line(std::size_t first, std::size_t count, Area line);

    Studio& studio_;
    std::vector<Row> rows_;
    FilePicker picker_;
};

}  // namespace pinna::studio
