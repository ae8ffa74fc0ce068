#include "studio/views/transport_bar.hpp"

#include "studio/model/actions.hpp"

namespace pinna::studio {

TransportBar::TransportBar(Studio& studio, std::function<void()> render)
    : studio_(studio),
      play_("Play", "Space", bind_action(toggle_playing)),
      start_("To start", "Home", bind_action(go_to_start)),
      loop_("Loop", "L. Drag along the ruler with Shift to loop a part", bind_action(toggle_loop)),
      record_("Record", "R. While it plays, what you change goes into the timeline",
              bind_action(toggle_recording)),
      entry_("Add entry",
             "K. A timeline entry for the selection at this time; then drag it to where it should "
             "be by now",
             bind_action(add_entry)),
      render_("Render…", "To a file", std::move(render)) {
    setOpaque(true);
    record_.setColour(juce::TextButton::buttonOnColourId, colour::error.darker(0.7F));
    volume_.setTitle("Volume");
    volume_.setTooltip("The master volume, which is not saved or rendered. Keys: + and -");
    addAndMakeVisible(volume_);
    if (studio.playback() == nullptr) return;
    for (PushButton* button : {&play_, &start_, &loop_, &record_, &entry_, &render_})
        addAndMakeVisible(button);
}

std::function<void()> TransportBar::bind_action(void (*action)(Studio&)) {
    return [this, action] { studio_.attempt([&] { action(studio_); }); };
}

void TransportBar::resized() {
    Area area = getLocalBounds().reduced(8, 6);
    if (play_.isVisible()) {
        for (PushButton* button : {&play_, &start_, &loop_, &record_, &entry_, &render_}) {
            button->setBounds(
                area.removeFromLeft(button == &play_ ? 68 : button->fitting_width() - 4));
            area.removeFromLeft(4);
        }
    }
    clock_area_ = area.removeFromLeft(84).withTrimmedLeft(8);
    meter_area_ = area.removeFromRight(std::clamp(area.getWidth() - 150, 24, 220));
    volume_.setBounds(area.withTrimmedRight(10).removeFromRight(68));
}

void TransportBar::refresh() {
    if (const Playback* playback = studio_.playback()) {
        play_.setButtonText(playback->is_playing() ? "Pause" : "Play");
        play_.set_lit(playback->is_playing());
        loop_.set_lit(playback->loops);
        record_.set_lit(studio_.is_recording());
    }
    FormFields fields;
    volume_.show(fields.number("Volume", studio_.volume_db(),
                               {least_volume_db, most_volume_db, 0.1, "dB"},
                               [this](double volume_db) { studio_.set_volume(volume_db); }));
    const Status& status = studio_.status();
    if (std::exchange(clock_, clock_text(status.time)) != clock_text(status.time))
        repaint(clock_area_);
    if (std::exchange(levels_db_, status.levels_db) != status.levels_db) repaint(meter_area_);
}

void TransportBar::paint(juce::Graphics& g) {
    g.fillAll(colour::panel);
    write(g, clock_, clock_area_, colour::text, juce::Justification::centredLeft, 17.0F);
    if (const Area label = volume_.getBounds().translated(-74, 0);
        label.getX() >= clock_area_.getRight() - 16)
        write(g, "Volume", label, colour::dim, juce::Justification::centredRight);
    paint_meters(g);
}

void TransportBar::paint_meters(juce::Graphics& g) const {
    auto area = meter_area_.toFloat();
    const auto count = static_cast<float>(levels_db_.size());
    const bool is_pair = levels_db_.size() == 2;
    const float pitch = is_pair ? area.getHeight() / 2 : std::min(14.0F, area.getWidth() / count);
    if (!is_pair) area = area.removeFromRight(pitch * count);
    for (std::size_t channel = 0; channel < levels_db_.size(); ++channel) {
        const float level_db = levels_db_[channel];
        auto bar = is_pair ? area.removeFromTop(pitch)
                           : area.removeFromLeft(pitch).withTrimmedRight(pitch / 5);
        if (is_pair) {
            write(g, channel == 0 ? "L" : "R", bar.removeFromLeft(14).toNearestInt(), colour::dim,
                  juce::Justification::left, small_text_height);
            bar.reduce(0, 3);
        }
        g.setColour(colour::back);
        g.fillRect(bar);
        g.setColour(level_db > 0 ? colour::error : level_db > -6 ? colour::warning : colour::good);
        const float part = meter_part(level_db);
        g.fillRect(is_pair ? bar.removeFromLeft(bar.getWidth() * part)
                           : bar.removeFromBottom(bar.getHeight() * part));
    }
}

}  // namespace pinna::studio
