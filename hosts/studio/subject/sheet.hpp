#pragma once

#include "studio/subject/panel.hpp"

namespace pinna::studio {

/// The text and the panels of a page, one below the other.
class Sheet final : public juce::Component {
public:
    Sheet(const listening::Page& page, const Act& act);

    /// It becomes taller than `height` if it must.
    void lay_out(int width, int height);

    std::vector<std::unique_ptr<Panel>> panels;

private:
    void paint(juce::Graphics& g) override { text_.draw(g, text_area_.toFloat()); }

    const listening::Page& page_;
    juce::TextLayout text_;
    Area text_area_;
};

}  // namespace pinna::studio
