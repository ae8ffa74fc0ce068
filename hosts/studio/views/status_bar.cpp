#include "studio/views/status_bar.hpp"

#include <fmt/core.h>

#include "studio/model/rack.hpp"

namespace pinna::studio {

StatusBar::StatusBar(Studio& studio, std::function<void()> show_device)
    : studio_(studio), show_device_(std::move(show_device)), cancel_("Cancel", "Escape", [this] {
          if (studio_.job() != nullptr) studio_.job()->cancel();
      }) {
    setOpaque(true);
    addChildComponent(cancel_);
}

void StatusBar::resized() { cancel_.setBounds(8, 2, 70, getHeight() - 4); }

StatusBar::StatusItem StatusBar::output() const {
    if (const BackgroundJob* job = studio_.job()) {
        return {job->title() +
                    (job->progress() < 0 ? "…" : fmt::format(": {:.0f}%", 100 * job->progress())),
                colour::text};
    }
    const Playback* playback = studio_.playback();
    if (playback == nullptr) {
        return studio_.is_lost() ? StatusItem{"The connection to " + studio_.address() + " is lost",
                                              colour::error}
                                 : StatusItem{"Connected to " + studio_.address()};
    }
    if (!playback->problem().empty())
        return {"The scene cannot play: " + abridged(playback->problem(), 1), colour::error};
    if (!playback->output().problem().empty())
        return {"No sound: " + playback->output().problem(), colour::warning};
    const Device& device = *playback->output().device();
    if (const JsonView guard = JsonView::parse(device.guard()->status()); guard["muted"].boolean())
        return {"Muted, until U is pressed: " + guard["cause"].text(), colour::error};
    if (is_silent_on_device(studio_))
        return {"No sound: the device has too few channels for this renderer", colour::warning};
    return {fmt::format("{}: {}, {} Hz, {} frames", device.description().backend,
                        device.description().name, device.sample_rate(), device.buffer_frames())};
}

void StatusBar::refresh() {
    if (ticks_++ % 5 != 0) return;  // Numbers that change faster cannot be read.
    const Status& status = studio_.status();
    const auto count = [](const char* name, std::int64_t number) {
        return StatusItem{fmt::format("{} {}", name, number),
                          number > 0 ? colour::warning : colour::dim};
    };
    std::vector<StatusItem> items{output(),
                                  {fmt::format("Latency {:.1f} ms", studio_.latency_ms())},
                                  count("Clips", status.clips),
                                  count("Xruns", status.xruns),
                                  {fmt::format("Load {:.0f}%", 100 * status.load),
                                   status.load > 0.8 ? colour::warning : colour::dim}};
    if (const auto hrtf = hrtf_in_use(studio_)) {
        const std::string name = std::filesystem::path(*hrtf).filename().string();
        items.push_back({"HRTF: " + (name.empty() ? "MIT KEMAR" : name)});
    }
    if (is_monitored_for_device(studio_))
        items.push_back({"Loudspeakers on headphones", colour::warning});
    if (const HeadTracking& tracking = studio_.tracking(); !tracking.description().empty()) {
        items.push_back(tracking.is_tracking() ? StatusItem{"Tracking", colour::good}
                                               : StatusItem{"Tracker silent", colour::warning});
    }
    if (const auto guard = studio_.playback() != nullptr ? studio_.playback()->guard() : nullptr) {
        if (const auto levels = JsonView::parse(guard->status()).find("levels_db_spl")) {
            double loudest = 0;
            for (const JsonView& level : levels->items())
                loudest = std::max(loudest, level.number(-HUGE_VAL, HUGE_VAL));
            items.push_back({fmt::format("{:.0f} dB SPL", loudest)});
        }
    }
    cancel_.setVisible(studio_.job() != nullptr);
    if (std::exchange(items_, items) != items) repaint();
}

void StatusBar::paint(juce::Graphics& g) {
    g.fillAll(colour::panel);
    if (items_.empty()) return;
    Area area = getLocalBounds().reduced(12, 0);
    const juce::Font font(text_height - 1);
    for (std::size_t i = 1; i < items_.size(); ++i) {
        const int width = std::max(72, font.getStringWidth(to_juce(items_[i].text)) + 16);
        write(g, items_[i].text, area.removeFromRight(width), items_[i].ink,
              juce::Justification::centredRight, font);
    }
    if (const BackgroundJob* job = studio_.job()) {
        area.setLeft(cancel_.getRight() + 10);
        const auto bar = area.removeFromLeft(130).withSizeKeepingCentre(120, 6).toFloat();
        g.setColour(colour::back);
        g.fillRect(bar);
        g.setColour(colour::accent);
        g.fillRect(
            bar.withWidth(bar.getWidth() * static_cast<float>(std::max(job->progress(), 0.0))));
    }
    write(g, items_[0].text, area, items_[0].ink, juce::Justification::centredLeft, font);
}

}  // namespace pinna::studio
