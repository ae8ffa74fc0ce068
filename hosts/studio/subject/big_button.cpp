#include "studio/subject/big_button.hpp"

namespace pinna::studio {

BigButton::BigButton(const std::string& label, std::string key, const std::string& name,
                     std::function<void()> press)
    : PushButton(label, "", std::move(press)), key_(key == label ? "" : std::move(key)) {
    setTitle(to_juce(name));
    setColour(buttonOnColourId, colour::accent);
}

void BigButton::set_marked(bool marked) {
    if (std::exchange(is_marked_, marked) != marked) repaint();
}

void BigButton::set_right(bool right) {
    if (std::exchange(is_right_, right) != right) repaint();
}

void BigButton::paintButton(juce::Graphics& g, bool is_over, bool is_down) {
    const bool is_lit = getToggleState();
    Area area = getLocalBounds().reduced(4);
    g.setColour(findColour(is_lit ? buttonOnColourId : buttonColourId)
                    .brighter(is_down   ? 0.2F
                              : is_over ? 0.1F
                                        : 0));
    g.fillRoundedRectangle(area.toFloat(), 6);
    g.setColour(colour::text);
    if (hasKeyboardFocus(false))
        g.drawRoundedRectangle(getLocalBounds().toFloat().reduced(1), 8, 2);
    g.setColour(colour::warning);
    if (is_marked_) g.fillEllipse(area.getRight() - 13.0F, area.getY() + 6.0F, 7, 7);
    if (is_right_) g.drawRoundedRectangle(area.toFloat(), 6, 4);
    const juce::Colour ink = is_lit ? colour::back : colour::text;
    g.setColour(ink);
    if (has_box_) {
        const Area box = area.removeFromLeft(40).withSizeKeepingCentre(18, 18);
        g.drawRect(box, 2);
        if (is_lit) g.fillRect(box.reduced(4));
    }
    if (!key_.empty()) {
        area = area.withSizeKeepingCentre(area.getWidth(), 42);
        write(g, key_, area.removeFromBottom(16), ink.withAlpha(0.7F), juce::Justification::centred,
              text_height);
    }
    const juce::Font font(big_text_height);
    const bool fits = font.getStringWidth(getButtonText()) < area.getWidth() - 8 &&
                      !getButtonText().containsChar('\n');
    g.setColour(ink);
    g.setFont(fits ? big_text_height : medium_text_height - 1);
    g.drawFittedText(getButtonText(), area.reduced(4, 0), juce::Justification::centred, 4, 0.8F);
}

bool BigButton::keyPressed(const juce::KeyPress& key) {
    if (key != juce::KeyPress::spaceKey) return false;
    onClick();
    return true;
}

}  // namespace pinna::studio
