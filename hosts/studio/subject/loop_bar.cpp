#include "studio/subject/loop_bar.hpp"

namespace pinna::studio {

LoopBar::LoopBar(const listening::Page& page, Act act) : page_(page), act_(std::move(act)) {
    setTitle(to_juce(page.texts->get("loop.name")));
}

void LoopBar::loop(double start_s, double end_s) {
    act_({.kind = listening::Input::Kind::loop, .start_s = start_s, .end_s = end_s});
}

bool LoopBar::press(const juce::KeyPress& key) {
    const auto typed = juce::CharacterFunctions::toLowerCase(key.getTextCharacter());
    if (!page_.sounds.can_loop || (typed != '[' && typed != ']' && typed != 'w')) return false;
    loop(typed == 'w'   ? 0
         : typed == '[' ? page_.sounds.position_s
                        : page_.sounds.loop_start_s,
         typed == 'w'   ? page_.sounds.length_s
         : typed == ']' ? page_.sounds.position_s
                        : page_.sounds.loop_end_s);
    return true;
}

double LoopBar::time_at(float x) const {
    return std::clamp(x / getWidth(), 0.0F, 1.0F) * page_.sounds.length_s;
}

void LoopBar::mouseDrag(const juce::MouseEvent& event) {
    if (event.mouseWasDraggedSinceMouseDown())
        marked_ = juce::Range<double>::between(time_at(event.mouseDownPosition.x),
                                               time_at(event.position.x));
}

void LoopBar::mouseUp(const juce::MouseEvent& /*event*/) {
    const auto part = std::exchange(marked_, std::nullopt)
                          .value_or(juce::Range<double>(0, page_.sounds.length_s));
    loop(part.getStart(), part.getEnd());
}

void LoopBar::paint(juce::Graphics& g) {
    const auto whole = getLocalBounds().toFloat();
    const auto x_of = [&](double time_s) {
        return static_cast<float>(time_s / page_.sounds.length_s) * whole.getWidth();
    };
    const auto part =
        marked_.value_or(juce::Range<double>(page_.sounds.loop_start_s, page_.sounds.loop_end_s));
    g.setColour(colour::panel);
    g.fillRoundedRectangle(whole, 4);
    g.setColour(colour::raised);
    g.fillRoundedRectangle(whole.withLeft(x_of(part.getStart())).withRight(x_of(part.getEnd())), 4);
    g.setColour(colour::line.brighter(0.2F));
    const std::vector<float>& peaks = page_.sounds.waveform;
    const float width = whole.getWidth() / std::max<float>(1, peaks.size());
    for (std::size_t i = 0; i < peaks.size(); ++i) {
        g.fillRect(whole.withX(i * width).withWidth(width).withSizeKeepingCentre(
            width, std::max(1.0F, peaks[i] * (whole.getHeight() - 4))));
    }
    g.setColour(colour::accent);
    if (page_.sounds.playing)
        g.fillRect(whole.withX(x_of(page_.sounds.position_s) - 1).withWidth(2));
    write(g, page_.texts->get("window.keys_loop"), getLocalBounds(), colour::text.darker(0.1F),
          juce::Justification::centred);
}

}  // namespace pinna::studio
