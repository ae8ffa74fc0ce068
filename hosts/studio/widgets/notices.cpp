#include "studio/widgets/notices.hpp"

#include <fmt/core.h>

#include "studio/model/studio.hpp"

namespace pinna::studio {

constexpr std::size_t most_notices = 3;
constexpr std::size_t most_notice_bytes = 1000;
constexpr std::size_t most_notice_lines = 6;
constexpr int notice_margin = 10;

void Notices::add(const std::vector<Event>& events) {
    for (const Event& event : events) {
        const auto repeats = std::erase_if(
            notices_, [&](const ShownMessage& old) { return old.event.message == event.message; });
        if (repeats == 0) fmt::print(stderr, "pinna: {}\n", event.message);
        const double stays_ms = event.kind == Event::Kind::note ? 4000 : 15000;
        notices_.push_back({event, juce::Time::getMillisecondCounterHiRes() + stays_ms});
        if (notices_.size() > most_notices) notices_.pop_front();
        has_news_ = true;
    }
}

void Notices::refresh(Area area) {
    const double now_ms = juce::Time::getMillisecondCounterHiRes();
    if (!isMouseOver())
        has_news_ |= std::erase_if(notices_, [&](const ShownMessage& one) {
                         return one.until_ms < now_ms;
                     }) > 0;
    setVisible(!notices_.empty());
    const int width = std::min(560, area.getWidth() - 2 * notice_margin);
    if (std::exchange(has_news_, false) || width != getWidth()) {
        int height = 0;
        for (ShownMessage& notice : notices_) {
            notice.layout = paragraph(
                abridged(notice.event.message, most_notice_lines).substr(0, most_notice_bytes),
                width - 3 * notice_margin, colour::text);
            height += static_cast<int>(notice.layout.getHeight()) + 2 * notice_margin + 4;
        }
        setSize(width, height);
        repaint();
    }
    setTopLeftPosition(area.getCentreX() - width / 2, area.getBottom() - getHeight() - 24);
}

void Notices::paint(juce::Graphics& g) {
    Area area = getLocalBounds();
    for (const ShownMessage& notice : notices_) {
        auto card =
            area.removeFromTop(static_cast<int>(notice.layout.getHeight()) + 2 * notice_margin)
                .toFloat();
        area.removeFromTop(4);
        const Event::Kind kind = notice.event.kind;
        g.setColour(colour::raised);
        g.fillRoundedRectangle(card, 4);
        g.setColour(kind == Event::Kind::error     ? colour::error
                    : kind == Event::Kind::warning ? colour::warning
                                                   : colour::good);
        g.fillRect(card.removeFromLeft(4));
        notice.layout.draw(g, card.reduced(notice_margin));
    }
}

}  // namespace pinna::studio
