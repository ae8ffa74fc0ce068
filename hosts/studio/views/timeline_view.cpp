#include "studio/views/timeline_view.hpp"

#include <fmt/core.h>

#include "studio/model/actions.hpp"
#include "studio/model/paths.hpp"

namespace pinna::studio {
namespace {

constexpr float track_left = 104;
constexpr float track_margin = 14;
constexpr double shortest_span_s = 0.1;
constexpr int fixed_lanes = 2;
constexpr int names_width = static_cast<int>(track_left) - 7;

}  // namespace

TimelineView::TimelineView(Studio& studio) : studio_(studio) {
    setOpaque(true);
    setTitle("Timeline");
}

int TimelineView::lane_of(const CommandTarget& target) const {
    if (target.kind == CommandTarget::Kind::listener) return 1;
    const auto found = lanes_by_name_.find(target.name);
    return found != lanes_by_name_.end() ? found->second : 0;
}

void TimelineView::scroll_to(int first_lane) {
    first_lane_ = std::clamp(first_lane, 0, std::max(0, lane_count() - lanes_shown()));
    waveform_image_ = {};
    repaint();
}

double TimelineView::whole_s() const {
    if (const auto length_s = studio_.playback()->length_s(); length_s > 0) {
        return std::max({*length_s, studio_.time_s(), studio_.motion_preview().end_s()});
    }
    // A scene with no end gets twice the room whenever it runs out.
    double span_s = 15;
    while (span_s < 1.05 * std::max(studio_.time_s(), studio_.motion_preview().end_s()))
        span_s *= 2;
    return span_s;
}

void TimelineView::refresh() {
    const double now_s = studio_.time_s();
    const bool has_moved = std::exchange(time_s_, now_s) != now_s;
    if (!isMouseButtonDown()) {
        if (!is_zoomed_) shown_ = {0, whole_s()};
        if (has_moved && (now_s < shown_.start_s || now_s > shown_.end_s))
            shown_ = {now_s, now_s + shown_.end_s - shown_.start_s};
    }
    const bool is_edited = std::exchange(painted_, studio_.revision()) != studio_.revision();
    const bool is_toggled =
        std::exchange(loops_, studio_.playback()->loops) != studio_.playback()->loops;
    if (is_edited) {
        lanes_ = {{CommandTarget::Kind::scene}, {CommandTarget::Kind::listener}};
        lanes_by_name_.clear();
        for (const std::string& name : studio_.motion_preview().source_names()) {
            lanes_by_name_[name] = lane_count();
            lanes_.push_back({CommandTarget::Kind::source, name});
        }
    }
    const bool has_news = waveforms_.has_news();
    if (std::exchange(selections_, studio_.selections()) != studio_.selections()) {
        const int lane = lane_of(studio_.selection().target);
        scroll_to(std::min(lane, std::max(first_lane_, lane - lanes_shown() + 1)));
    } else if (is_edited || has_news || drawn_ != shown_) {
        scroll_to(first_lane_);
    }
    if (has_moved || is_toggled) repaint();
}

float TimelineView::x_of(double time_s) const {
    const double part =
        std::clamp((time_s - shown_.start_s) / (shown_.end_s - shown_.start_s), -1.0, 2.0);
    return track_left + static_cast<float>(part) * (getWidth() - track_left - track_margin);
}

double TimelineView::time_at(float x) const {
    return std::lerp(
        shown_.start_s, shown_.end_s,
        std::clamp((x - track_left) / (getWidth() - track_left - track_margin), 0.0F, 1.0F));
}

Spot TimelineView::spot_of(const TimelineEntry& entry) const {
    return {x_of(entry.at_s),
            static_cast<float>(top_of(lane_of(entry.target))) + lane_height / 2.0F};
}

std::optional<TimelineView::TimelineEntry> TimelineView::entry_at(Spot spot) const {
    std::optional<TimelineEntry> best;
    if (spot.y < ruler_height) return best;
    float nearest = 8;
    for (const TimelineEntry& entry : studio_.motion_preview().entries()) {
        const Spot start = spot_of(entry);
        const bool is_on_bar = spot.x > start.x && spot.x < x_of(entry.at_s + entry.over_s) &&
                               std::abs(spot.y - start.y) < 6;
        const float distance = std::min(start.getDistanceFrom(spot), is_on_bar ? 7.0F : HUGE_VALF) -
                               (entry.target == studio_.selection().target ? 1.0F : 0.0F);
        if (distance > nearest) continue;
        nearest = distance;
        best = entry;
    }
    return best;
}

void TimelineView::paint(juce::Graphics& g) {
    g.fillAll(colour::back);
    paint_names(g);
    g.reduceClipRegion(getLocalBounds().withTrimmedLeft(names_width));
    const auto height = static_cast<float>(getHeight());
    if (const Playback& playback = *studio_.playback(); playback.loop_span) {
        g.setColour(colour::accent.withAlpha(playback.loops ? 0.2F : 0.07F));
        g.fillRect(juce::Rectangle<float>::leftTopRightBottom(
            x_of(playback.loop_span->start_s), 0, x_of(playback.loop_span->end_s), height));
    }
    paint_ruler(g);
    paint_waveforms(g);
    paint_entries(g);
    g.setColour(studio_.is_recording() ? colour::error : colour::text);
    g.fillRect(x_of(time_s_) - 0.75F, 0.0F, 1.5F, height);
}

void TimelineView::paint_ruler(juce::Graphics& g) const {
    const double step_s =
        round_step((shown_.end_s - shown_.start_s) * 70 / std::max(100, getWidth()));
    g.setColour(colour::raised);
    g.fillRect(0, ruler_height - 1, getWidth(), 1);
    for (auto tick = std::llround(std::ceil(shown_.start_s / step_s));
         tick * step_s <= shown_.end_s; ++tick) {
        const int x = juce::roundToInt(x_of(tick * step_s));
        g.setColour(colour::raised);
        g.fillRect(x, 4, 1, getHeight());
        if (x > getWidth() - 40) continue;
        write(g, fmt::format("{:g} s", tick * step_s), {x + 4, 0, 64, ruler_height}, colour::dim,
              juce::Justification::centredLeft, small_text_height);
    }
}

void TimelineView::paint_names(juce::Graphics& g) const {
    const int chosen = lane_of(studio_.selection().target);
    for (int lane = first_lane_; lane < std::min(lane_count(), first_lane_ + lanes_shown());
         ++lane) {
        const Area row(0, top_of(lane), getWidth(), lane_height);
        g.setColour(colour::panel);
        g.fillRect(lane == chosen ? row : row.withTop(row.getBottom() - 1));
        write(g,
              lane == 0   ? "Scene"
              : lane == 1 ? "Listener"
                          : lanes_[lane].name,
              row.withWidth(names_width).withTrimmedLeft(12),
              lane < fixed_lanes ? colour::dim : source_colour(lane - fixed_lanes).withAlpha(0.9F),
              juce::Justification::centredLeft, small_text_height);
    }
    if (lane_count() <= lanes_shown()) return;
    const int height = lanes_shown() * lane_height;
    g.setColour(colour::dim);
    g.fillRect(2, ruler_height + height * first_lane_ / lane_count(), 3,
               std::max(6, height * lanes_shown() / lane_count()));
}

/// Each fills its lane's height, whatever its level.
void TimelineView::draw_waveform(juce::Graphics& g, int lane, int top) {
    const int width = getWidth() - static_cast<int>(track_left + track_margin);
    const std::vector<float> peaks = waveforms_.peaks(studio_.motion_preview(), lanes_[lane].name,
                                                      shown_.start_s, shown_.end_s, width);
    const float most = peaks.empty() ? 0 : std::ranges::max(peaks);
    if (most <= 0) return;
    const float end_x = x_of(studio_.playback()->length_s().value_or(HUGE_VAL));
    g.setColour(source_colour(lane - fixed_lanes).withAlpha(0.4F));
    for (int column = 0; column < width && track_left + column < end_x; ++column) {
        const int half = juce::roundToInt(peaks[column] / most * (lane_height / 2.0F - 2));
        if (peaks[column] <= most / 1000) continue;
        g.fillRect(static_cast<int>(track_left) + column, top + lane_height / 2 - half, 1,
                   2 * half + 1);
    }
}

void TimelineView::paint_waveforms(juce::Graphics& g) {
    if (waveform_image_.isNull() || drawn_ != shown_) {
        drawn_ = shown_;
        waveform_image_ = juce::Image(juce::Image::ARGB, getWidth(), getHeight(), true);
        juce::Graphics image(waveform_image_);
        for (int lane = std::max(first_lane_, fixed_lanes);
             lane < std::min(lane_count(), first_lane_ + lanes_shown()); ++lane)
            draw_waveform(image, lane, top_of(lane));
    }
    g.setOpacity(1);
    g.drawImageAt(waveform_image_, 0, 0);
}

void TimelineView::paint_entries(juce::Graphics& g) const {
    const Selection& selection = studio_.selection();
    const auto draw = [&](const TimelineEntry& entry, juce::Colour ink, float radius) {
        const Spot at = spot_of(entry);
        g.setColour(ink.withMultipliedAlpha(0.7F));
        g.fillRect(at.x, at.y - 1, x_of(entry.at_s + entry.over_s) - at.x, 2.0F);
        juce::Path diamond;
        diamond.addPolygon(at, 4, radius);
        g.setColour(ink);
        g.fillPath(diamond);
    };
    // Of a recorded take, one entry for every few pixels is drawn.
    std::vector<float> last_x(lanes_.size(), -HUGE_VALF);
    std::optional<TimelineEntry> chosen;
    for (const TimelineEntry& entry : studio_.motion_preview().entries()) {
        const int lane = lane_of(entry.target);
        if (lane < first_lane_ || lane >= std::min(lane_count(), first_lane_ + lanes_shown()))
            continue;
        const float x = x_of(entry.at_s);
        if (entry.index == selection.entry) {
            chosen = held_.value_or(entry);
        } else if (x >= last_x[lane] + 3 || entry.over_s >= shortest_span_s) {
            last_x[lane] = x;
            draw(entry, lane < fixed_lanes ? colour::accent : source_colour(lane - fixed_lanes),
                 5.5F);
        }
    }
    if (chosen) draw(*chosen, colour::text, 7.5F);
}

void TimelineView::mouseDown(const juce::MouseEvent& event) {
    if (event.x < names_width) {
        const int lane = first_lane_ + (event.y - ruler_height) / lane_height;
        if (event.y >= ruler_height && lane < lane_count()) studio_.select({lanes_[lane]});
        marks_loop_ = false;
        return;
    }
    marks_loop_ = event.mods.isShiftDown();
    held_ = marks_loop_ ? std::nullopt : entry_at(event.position);
    if (held_) {
        held_from_s_ = held_->at_s;
        studio_.select({held_->target, held_->index});
    } else {
        mouseDrag(event);
    }
}

void TimelineView::mouseDrag(const juce::MouseEvent& event) {
    if (event.getMouseDownX() < names_width) return;
    const double from_s = time_at(event.mouseDownPosition.x);
    const double to_s = time_at(event.position.x);
    Playback& playback = *studio_.playback();
    if (held_) {
        if (event.mouseWasDraggedSinceMouseDown())
            held_->at_s = std::max(0.0, held_from_s_ + to_s - from_s);
    } else if (!marks_loop_) {
        studio_.attempt([&] { go_to(studio_, rounded(to_s, 0.01)); });
    } else if (std::abs(to_s - from_s) < shortest_span_s) {
        playback.loop_span.reset();
    } else {
        playback.loop_span = {std::min(from_s, to_s), std::max(from_s, to_s)};
        playback.loops = true;
    }
    repaint();
}

void TimelineView::mouseUp(const juce::MouseEvent& /*event*/) {
    const auto held = std::exchange(held_, std::nullopt);
    const auto& span = studio_.playback()->loop_span;
    studio_.attempt([&] {
        if (held && held->at_s != held_from_s_)
            retime_entry(studio_, held->index, rounded(held->at_s, 0.01));
        if (held && held->at_s == held_from_s_ && !studio_.playback()->is_playing())
            go_to(studio_, held->at_s + held->over_s);
        if (marks_loop_ && span) go_to(studio_, span->start_s);
    });
    repaint();
}

void TimelineView::mouseWheelMove(const juce::MouseEvent& event,
                                  const juce::MouseWheelDetails& wheel) {
    if (event.x < names_width) return scroll_to(first_lane_ + (wheel.deltaY < 0 ? 1 : -1));
    const double pivot_s = time_at(event.position.x);
    const double old_s = shown_.end_s - shown_.start_s;
    const double span_s = std::max(shortest_span_s, old_s * std::exp(-2 * wheel.deltaY));
    const double start_s = std::max(0.0, pivot_s - (pivot_s - shown_.start_s) * span_s / old_s);
    is_zoomed_ = span_s < whole_s();
    shown_ = is_zoomed_ ? Playback::Span{start_s, start_s + span_s} : Playback::Span{0, whole_s()};
    repaint();
}

}  // namespace pinna::studio
