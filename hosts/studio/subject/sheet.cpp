#include "studio/subject/sheet.hpp"

#include <numeric>

namespace pinna::studio {
namespace {

constexpr int panel_gap = 18;

std::unique_ptr<Panel> panel_for(const listening::Page& page, const Act& act,
                                 const listening::Section& section) {
    using Kind = listening::Control::Kind;
    const listening::Control& control = page.controls[section.first];
    if (control.kind == Kind::direction) return direction_panel(page, act, section);
    if (control.kind == Kind::text || control.kind == Kind::number)
        return typing_panel(page, act, section);
    if (control.kind == Kind::scale && !control.scale.as_points)
        return rating_panel(page, act, section);
    return choice_panel(page, act, section);
}

}  // namespace

Sheet::Sheet(const listening::Page& page, const Act& act) : page_(page) {
    std::vector<std::size_t> loose(page.sounds.buttons.size());
    std::iota(loose.begin(), loose.end(), 0);
    for (const listening::Section& section : sections_of(page)) {
        panels.push_back(panel_for(page, act, section));
        if (section.layout != listening::Section::Layout::sliders || page.sounds.timed) continue;
        for (std::size_t i = 0; i < section.count; ++i)
            std::erase(loose, page.controls[section.first + i].button);
    }
    if (!loose.empty()) panels.insert(panels.begin(), sound_panel(page, act, loose));
    for (const auto& panel : panels) addAndMakeVisible(*panel);
}

void Sheet::lay_out(int width, int height) {
    const bool is_prose = page_.sounds.buttons.empty();
    const std::string warning =
        page_.is_scored() ? page_.texts->get("label.experimenter_only") + "\n" : "";
    text_area_ = Area(width, 0).reduced(is_prose ? 120 : 12, 0).withY(is_prose ? 24 : 4);
    text_ = paragraph(warning + page_.text, text_area_.getWidth(), colour::text,
                      is_prose ? big_text_height : 20,
                      is_prose ? juce::Justification::topLeft : juce::Justification::centredTop);
    text_area_.setHeight(static_cast<int>(text_.getHeight()) + 1);
    int y = text_area_.getBottom();
    int spare = height - y;
    for (const auto& panel : panels) spare -= panel_gap + panel->least_height(width);
    spare = std::max(spare, 0);
    const auto stretching = static_cast<int>(
        std::ranges::count_if(panels, [](const auto& panel) { return panel->stretches(); }));
    const int gap =
        panel_gap + (stretching > 0 || is_prose ? 0 : spare / static_cast<int>(panels.size() + 2));
    for (const auto& panel : panels) {
        panel->setBounds(
            0, y + gap, width,
            panel->least_height(width) + (panel->stretches() ? spare / stretching : 0));
        y = panel->getBottom();
    }
    setSize(width, std::max(y, height));
}

}  // namespace pinna::studio
