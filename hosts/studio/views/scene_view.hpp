#pragma once

#include <optional>

#include "studio/model/studio.hpp"
#include "studio/views/projection.hpp"

namespace pinna::studio {

/// The scene from above or from the side, where things are dragged and turned.
class SceneView final : public juce::Component, private juce::AsyncUpdater {
public:
    SceneView(Studio& studio, bool is_side);

    void refresh();
    /// Shows everything, and goes on doing so until the user zooms or pans.
    void fit();
    /// What lies at a spot, level with the listener.
    Vec3 point_at(Spot spot) const { return view_.point(spot, studio_.snapshot().body.position); }

private:
    struct DragHandle {
        enum class Kind { view, place, knob, wall, waypoint };
        Kind kind = Kind::view;
        CommandTarget target{};
        Vec3 point{};  ///< where it was when it was taken
        int wall = 0;
        Waypoint waypoint{};
    };

    void paint(juce::Graphics& g) override;
    void resized() override;
    void mouseMove(const juce::MouseEvent& event) override;
    void mouseExit(const juce::MouseEvent& event) override;
    void mouseDown(const juce::MouseEvent& event) override;
    void mouseDrag(const juce::MouseEvent& event) override;
    void mouseUp(const juce::MouseEvent& event) override;
    void mouseDoubleClick(const juce::MouseEvent& event) override;
    void mouseWheelMove(const juce::MouseEvent& event,
                        const juce::MouseWheelDetails& wheel) override;
    /// Takes the drag to where the pointer is, however many moves have come since the last time.
    void handleAsyncUpdate() override;

    DragHandle handle_at(Spot spot) const;
    std::optional<DragHandle> wall_at(Spot spot) const;
    /// When the selection glides through a spot, if it does.
    std::optional<double> time_on_path(Spot spot) const;
    /// On the selection's path, or else after its end.
    void add_waypoint(Spot spot);
    void drag_to(const DragHandle& handle);
    juce::Rectangle<double> extent() const;

    Studio& studio_;
    Projection view_;
    bool follows_ = true;
    int painted_ = -1;
    CommandTarget hovered_;

    std::optional<DragHandle> handle_;
    Spot pointer_;
    Spot offset_;  // from the pointer to what it holds
    bool with_shift_ = false;
};

}  // namespace pinna::studio
