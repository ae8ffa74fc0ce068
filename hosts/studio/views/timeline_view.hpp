#pragma once

#include <optional>

#include "studio/model/studio.hpp"
#include "studio/model/waveforms.hpp"
#include "studio/toolkit/theme.hpp"

namespace pinna::studio {

/// Under a ruler, a lane for the scene, the listener and each source, with its entries and its
/// waveform. Only for a scene that plays on this machine.
class TimelineView final : public juce::Component {
public:
    static constexpr int ruler_height = 22;
    static constexpr int lane_height = 24;
    /// It does not follow the number of sources, so that adding one moves no button.
    static int height_in(int window_height) {
        return ruler_height + std::clamp(window_height / 160, 3, 10) * lane_height + 2;
    }

    explicit TimelineView(Studio& studio);
    void refresh();

private:
    using TimelineEntry = MotionPreview::TimelineEntry;

    void paint(juce::Graphics& g) override;
    void resized() override { scroll_to(first_lane_); }
    void mouseDown(const juce::MouseEvent& event) override;
    void mouseDrag(const juce::MouseEvent& event) override;
    void mouseUp(const juce::MouseEvent& event) override;
    void mouseWheelMove(const juce::MouseEvent& event,
                        const juce::MouseWheelDetails& wheel) override;

    void paint_ruler(juce::Graphics& g) const;
    void paint_names(juce::Graphics& g) const;
    void paint_waveforms(juce::Graphics& g);
    void draw_waveform(juce::Graphics& g, int lane, int top);
    void paint_entries(juce::Graphics& g) const;
    int lane_of(const CommandTarget& target) const;
    int lanes_shown() const { return (getHeight() - ruler_height) / lane_height; }
    int lane_count() const { return static_cast<int>(lanes_.size()); }
    int top_of(int lane) const { return ruler_height + (lane - first_lane_) * lane_height; }
    void scroll_to(int first_lane);
    double whole_s() const;
    float x_of(double time_s) const;
    double time_at(float x) const;
    Spot spot_of(const TimelineEntry& entry) const;
    std::optional<TimelineEntry> entry_at(Spot spot) const;

    Studio& studio_;
    std::vector<CommandTarget> lanes_;
    std::map<std::string, int> lanes_by_name_;
    int first_lane_ = 0;
    int selections_ = 0;
    Waveforms waveforms_;
    juce::Image waveform_image_;  // null when it is out of date
    Playback::Span drawn_;        // what that image shows
    Playback::Span shown_{0, 1};
    bool is_zoomed_ = false;
    int painted_ = -1;
    double time_s_ = 0;
    bool loops_ = false;
    std::optional<TimelineEntry> held_;  // at the time that it has been dragged to
    double held_from_s_ = 0;
    bool marks_loop_ = false;
};

}  // namespace pinna::studio
