#include "studio/views/rack_bar.hpp"

#include <fmt/core.h>

namespace pinna::studio {

RackBar::RackBar(Studio& studio, std::function<juce::PopupMenu()> renderers_to_add)
    : studio_(studio),
      add_("Add renderer", "Another renderer to compare with",
           [this, menu = std::move(renderers_to_add)] {
               menu().showMenuAsync(juce::PopupMenu::Options().withTargetComponent(add_));
           }),
      match_("Match loudness", "Make every renderer as loud as the first, on this scene",
             [this] { studio_.attempt([&] { match_rack_loudness(studio_); }); }) {
    setTitle("Renderers");
    addAndMakeVisible(add_);
    addAndMakeVisible(match_);
}

void RackBar::refresh() {
    if (std::exchange(revision_, studio_.revision()) == studio_.revision()) return;
    std::vector<RackSlot> slots = slots_of(studio_);
    if (slots == slots_) return;
    slots_ = std::move(slots);
    buttons_.resize(slots_.size());
    for (std::size_t i = 0; i < slots_.size(); ++i) {
        if (!buttons_[i]) {
            buttons_[i] = std::make_unique<PushButton>("", "", [this, i] {
                studio_.attempt([&] { switch_to(studio_, i); });
                studio_.select({{CommandTarget::Kind::renderer}});
            });
            addAndMakeVisible(*buttons_[i]);
        }
        const RackSlot& slot = slots_[i];
        const std::string label = i < 9 ? fmt::format("{}  {}", i + 1, slot.name) : slot.name;
        buttons_[i]->setButtonText(to_juce(label));
        buttons_[i]->setTooltip(to_juce(fmt::format("{}, at {:+.1f} dB", slot.name, slot.gain_db)));
        buttons_[i]->set_lit(slot.is_current);
    }
    match_.setEnabled(slots_.size() > 1 && studio_.playback() != nullptr);
    resized();
}

void RackBar::resized() {
    constexpr int gap = 4;
    Area area = getLocalBounds().reduced(8, 6);
    match_.setBounds(area.removeFromRight(match_.fitting_width()));
    area.removeFromRight(gap);
    add_.setBounds(area.removeFromRight(add_.fitting_width()));
    // Widths do not follow the names, so that no button moves when one changes.
    constexpr int least_places = 3;
    const int pitch =
        std::min(260, area.getWidth() / std::max(least_places, static_cast<int>(buttons_.size())));
    for (const auto& button : buttons_)
        button->setBounds(area.removeFromLeft(pitch).withTrimmedRight(gap));
}

}  // namespace pinna::studio
