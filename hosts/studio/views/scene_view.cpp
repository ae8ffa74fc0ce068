#include "studio/views/scene_view.hpp"

#include "studio/model/actions.hpp"
#include "studio/model/paths.hpp"
#include "studio/views/scene_painter.hpp"

namespace pinna::studio {

constexpr double least_scale = 0.001;
constexpr double most_scale = 3000;

SceneView::SceneView(Studio& studio, bool is_side) : studio_(studio), view_{is_side} {
    setOpaque(true);
    setTitle(is_side ? "The scene from the side" : "The scene from above");
}

void SceneView::refresh() {
    if (std::exchange(painted_, studio_.snapshot_revision()) == studio_.snapshot_revision()) return;
    const auto whole = getLocalBounds().toFloat();
    const juce::Rectangle<double> visible(view_.flat(whole.getTopLeft()),
                                          view_.flat(whole.getBottomRight()));
    if (follows_ && !handle_ && !visible.contains(extent())) fit();
    repaint();
}

juce::Rectangle<double> SceneView::extent() const {
    const SceneSnapshot& snapshot = studio_.snapshot();
    const Environment& environment = snapshot.environment;
    const Vec3 listener = snapshot.body.position;
    std::vector<Projection::Flat> points{view_.flat(listener + Vec3{0.5, 0.5, 0.5}),
                                         view_.flat(listener - Vec3{0.5, 0.5, 0.5})};
    const auto include = [&](Vec3 point) {
        points.push_back(view_.flat(point));
        // With no room, the listener stays in the middle.
        if (!environment.room) points.push_back(view_.flat(listener * 2 - point));
    };
    for (const SceneSnapshot::Source& source : snapshot.sources) include(source.pose.position);
    for (const SceneSnapshot::Speaker& speaker : snapshot.speakers) include(speaker.position);
    for (const auto& [target, places] : studio_.trajectories())
        std::ranges::for_each(places, include);
    if (environment.room)
        std::ranges::for_each(std::array{environment.room->min, environment.room->max}, include);
    if (environment.surfaces) {
        for (const Surface& surface : environment.surfaces->faces)
            std::ranges::for_each(surface.corners, include);
    }
    return juce::Rectangle<double>::findAreaContainingPoints(points.data(),
                                                             static_cast<int>(points.size()));
}

void SceneView::fit() {
    constexpr double least_width_m = 4;
    const auto wanted = extent();
    const double margin = studio_.snapshot().environment.room ? 1.16 : 1.35;
    const double smaller = std::min(getWidth(), getHeight());
    follows_ = true;
    view_.centre = wanted.getCentre();
    view_.scale = std::max(least_scale, std::min({getWidth() / (wanted.getWidth() * margin),
                                                  getHeight() / (wanted.getHeight() * margin),
                                                  smaller / least_width_m}));
    repaint();
}

void SceneView::resized() {
    view_.middle = getLocalBounds().getCentre().toFloat();
    if (follows_) fit();
}

void SceneView::paint(juce::Graphics& g) {
    paint_scene(g, getLocalBounds(), studio_, view_, hovered_);
}

std::optional<SceneView::DragHandle> SceneView::wall_at(Spot spot) const {
    const auto& room = studio_.snapshot().environment.room;
    if (!room || !juce::Rectangle<float>(view_.spot(room->min), view_.spot(room->max))
                      .expanded(6)
                      .contains(spot))
        return {};
    for (int wall = 0; wall < 6; ++wall) {
        const int axis = wall / 2;
        if (axis == (view_.is_side ? 1 : 2)) continue;
        Vec3 point = point_at(spot);
        point[axis] = (wall % 2 == 0 ? room->max : room->min)[axis];
        if (view_.spot(point).getDistanceFrom(spot) < 6)
            return DragHandle{
                DragHandle::Kind::wall, {CommandTarget::Kind::environment}, point, wall};
    }
    return {};
}

SceneView::DragHandle SceneView::handle_at(Spot spot) const {
    const SceneSnapshot& snapshot = studio_.snapshot();
    DragHandle best = wall_at(spot).value_or(DragHandle{});
    float nearest = head_radius + 2;
    const auto consider = [&](DragHandle::Kind kind, const CommandTarget& target,
                              const Pose& pose) {
        const Spot centre =
            kind == DragHandle::Kind::knob ? view_.knob(pose) : view_.spot(pose.position);
        // Of things that lie on each other, the selected one is taken.
        const float distance = centre.getDistanceFrom(spot) +
                               (kind == DragHandle::Kind::knob ? 5.0F : 0.0F) -
                               (target == studio_.selection().target ? 2.0F : 0.0F);
        if (distance > nearest) return;
        nearest = distance;
        best = {kind, target, pose.position};
    };
    consider(DragHandle::Kind::knob, {CommandTarget::Kind::listener}, snapshot.head);
    consider(DragHandle::Kind::place, {CommandTarget::Kind::listener}, snapshot.head);
    for (const SceneSnapshot::Source& source : snapshot.sources) {
        const CommandTarget target{CommandTarget::Kind::source, source.name};
        if (has_knob(studio_, source)) consider(DragHandle::Kind::knob, target, source.pose);
        consider(DragHandle::Kind::place, target, source.pose);
    }
    // The point at which a thing now stands is dragged with the thing.
    for (const Waypoint& point : handles_of(studio_)) {
        const Vec3 place = place_of(studio_, point);
        const float distance = view_.spot(place).getDistanceFrom(spot);
        if (distance > std::min(nearest, 8.0F)) continue;
        nearest = distance;
        best = {DragHandle::Kind::waypoint, studio_.selection().target, place, 0, point};
    }
    return best;
}

std::optional<double> SceneView::time_on_path(Spot spot) const {
    constexpr int steps = 200;
    std::optional<double> best_s;
    float nearest = 8;
    for (const Waypoint& point : handles_of(studio_)) {
        for (int step = 1; point.glides() && step < steps; ++step) {
            const double time_s = std::lerp(point.leaves_s, point.arrives_s, 1.0 * step / steps);
            const Pose pose = studio_.motion_preview().pose(studio_.selection().target, time_s);
            const float distance = view_.spot(pose.position).getDistanceFrom(spot);
            if (distance >= nearest) continue;
            nearest = distance;
            best_s = time_s;
        }
    }
    return best_s;
}

void SceneView::add_waypoint(Spot spot) {
    const std::vector<Waypoint>& points = studio_.waypoints();
    if (const auto time_s = time_on_path(spot)) {
        insert_waypoint(studio_, *time_s);
    } else {
        append_waypoint(studio_, points.empty()
                                     ? point_at(spot)
                                     : view_.point(spot, place_of(studio_, points.back())));
    }
    const auto added = std::ranges::find(points, studio_.selection().entry, &Waypoint::entry);
    if (added == points.end()) return;
    handle_ = DragHandle{DragHandle::Kind::waypoint, studio_.selection().target,
                         place_of(studio_, *added), 0, *added};
}

void SceneView::mouseMove(const juce::MouseEvent& event) {
    const DragHandle handle = handle_at(event.position);
    setMouseCursor(handle.kind == DragHandle::Kind::view ? juce::MouseCursor::NormalCursor
                                                         : juce::MouseCursor::PointingHandCursor);
    if (std::exchange(hovered_, handle.target) != handle.target) repaint();
}

void SceneView::mouseExit(const juce::MouseEvent& /*event*/) {
    if (std::exchange(hovered_, {}) != CommandTarget{}) repaint();
}

void SceneView::mouseDown(const juce::MouseEvent& event) {
    pointer_ = event.position;
    offset_ = {};
    if (event.mods.isCommandDown()) {
        handle_.reset();
        follows_ = false;  // or the view would move between one click and the next
        studio_.begin_gesture();
        studio_.attempt([&] { add_waypoint(event.position); });
        return;
    }
    handle_ = handle_at(event.position);
    if (handle_->kind == DragHandle::Kind::place || handle_->kind == DragHandle::Kind::waypoint)
        offset_ = view_.spot(handle_->point) - pointer_;
    if (handle_->kind == DragHandle::Kind::view) return;
    studio_.select({handle_->target, handle_->waypoint.entry});
    studio_.begin_gesture();
}

void SceneView::mouseDrag(const juce::MouseEvent& event) {
    if (!handle_ || !event.mouseWasDraggedSinceMouseDown()) return;
    if (handle_->kind == DragHandle::Kind::view) {
        view_.centre -= (event.position - pointer_).toDouble() / view_.scale;
        follows_ = false;
        repaint();
    } else {
        triggerAsyncUpdate();
    }
    pointer_ = event.position;
    with_shift_ = event.mods.isShiftDown();
}

void SceneView::handleAsyncUpdate() {
    if (handle_ && !studio_.attempt([&] { drag_to(*handle_); })) handle_.reset();
}

void SceneView::drag_to(const DragHandle& handle) {
    Vec3 point = view_.point(pointer_ + offset_, handle.point);
    if (handle.kind == DragHandle::Kind::wall)
        return move_wall(studio_, handle.wall, point[handle.wall / 2]);
    if (handle.kind == DragHandle::Kind::waypoint)
        return move_waypoint(studio_, handle.waypoint, point);
    if (handle.kind == DragHandle::Kind::knob) {
        return turn_to(studio_, handle.target, point - handle.point, view_.is_side, with_shift_);
    }
    const Vec3 listener = studio_.snapshot().body.position;
    if (with_shift_ && handle.target.kind == CommandTarget::Kind::source && point != listener) {
        point =
            between(listener, point, length(handle.point - listener) / length(point - listener));
    }
    move_to(studio_, handle.target, point);
}

void SceneView::mouseUp(const juce::MouseEvent& event) {
    handleUpdateNowIfNeeded();
    if (handle_ && handle_->kind == DragHandle::Kind::view &&
        !event.mouseWasDraggedSinceMouseDown())
        studio_.select({});
    handle_.reset();
    painted_ = -1;
    studio_.attempt([&] { studio_.end_gesture(); });
}

void SceneView::mouseDoubleClick(const juce::MouseEvent& event) {
    if (handle_at(event.position).kind == DragHandle::Kind::view) fit();
}

void SceneView::mouseWheelMove(const juce::MouseEvent& event,
                               const juce::MouseWheelDetails& wheel) {
    const Projection::Flat held = view_.flat(event.position);
    view_.scale = std::clamp(view_.scale * std::exp(wheel.deltaY), least_scale, most_scale);
    view_.centre += held - view_.flat(event.position);
    follows_ = false;
    repaint();
}

}  // namespace pinna::studio
