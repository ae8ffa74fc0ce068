#include "studio/model/motion_preview.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "scene/scene_data.hpp"

namespace pinna::studio {

namespace {

void move(MotionPreview::MotionSegment& phase, Movement& movement, double at_s, double over_s) {
    if (movement.position) {
        phase.leaves_s = at_s;
        phase.placed_s = at_s + over_s;
    }
    phase.script.apply(movement, at_s, over_s);
}

}  // namespace

MotionPreview::MotionPreview(const Document& document) {
    const Scene::Data& data = document.scene().data();
    environments_[0] = data.environment;
    apply(data.listener, 0, 0);
    for (const auto& [keys, node] : data.sources) apply(keys, 0, 0);

    std::map<const Json*, std::size_t> indices;
    if (const auto timeline = data.find("timeline")) {
        for (const JsonView& entry : timeline->items())
            indices.emplace(&entry.json(), indices.size());
    }
    std::map<CommandTarget, double> curve_starts;
    for (const auto& [at_s, node] : data.timeline) {
        Command command = parse_command(node);
        TimelineEntry entry{target_of(node.json()), indices.at(&node.json()), at_s, command.over_s};
        end_s_ = std::max(end_s_, at_s + command.over_s);
        if (const auto* source = std::get_if<SourceKeys>(&command.does)) {
            apply(*source, at_s, command.over_s);
        } else if (const auto* add = std::get_if<Command::Add>(&command.does)) {
            apply(add->keys, at_s, 0);
        } else if (std::holds_alternative<Command::Remove>(command.does)) {
            begin_segment(entry.target, at_s).present = false;
        } else if (const auto* listener = std::get_if<ListenerKeys>(&command.does)) {
            apply(*listener, at_s, command.over_s);
        } else if (auto* change = std::get_if<EnvironmentChange>(&command.does)) {
            Environment next = environment(at_s);
            next.apply(*change);
            environments_[at_s] = std::move(next);
        }
        const Json& own_entries = document.json()["timeline"];
        if (entry.index >= own_entries.size()) {
            curve_starts.try_emplace(entry.target, at_s);
            continue;
        }
        if (own_entries[entry.index].contains("curve"))
            join_curve(entry, curve_starts.extract(entry.target).mapped());
        entries_.push_back(std::move(entry));
    }
    std::ranges::stable_sort(entries_, {}, &TimelineEntry::at_s);
}

/// Lets the last piece of a curve, which has just been applied, stand for all of it.
void MotionPreview::join_curve(TimelineEntry& entry, double from_s) {
    const double to_s = entry.at_s + entry.over_s;
    for (MotionSegment& segment : phases_[entry.target]) {
        if (segment.from_s < from_s) continue;
        segment.leaves_s = from_s;
        segment.placed_s = to_s;
    }
    entry.at_s = from_s;
    entry.over_s = to_s - from_s;
}

MotionPreview::MotionSegment& MotionPreview::begin_segment(const CommandTarget& target,
                                                           double time_s) {
    std::vector<MotionSegment>& phases = phases_[target];
    const bool is_source = target.kind == CommandTarget::Kind::source;
    if (phases.empty() && is_source) names_.push_back(target.name);
    MotionSegment next;
    if (!phases.empty() && phases.back().present) {
        next = phases.back();
        if (!next.is_paused) next.signal_s += time_s - next.from_s;
    } else {
        next.script = Motion(is_source ? default_source_position : Point{});
        next.placed_s = time_s;
    }
    next.from_s = time_s;
    return phases.emplace_back(std::move(next));
}

void MotionPreview::apply(SourceKeys keys, double at_s, double over_s) {
    MotionSegment& next = begin_segment({CommandTarget::Kind::source, keys.name}, at_s);
    move(next, keys.movement, at_s, over_s);
    next.enabled = keys.enabled.value_or(next.enabled);
    next.muted = keys.mute.value_or(next.muted);
    next.soloed = keys.solo.value_or(next.soloed);
    if (keys.gain_db) next.gain_db.move(next.gain_db.at(at_s), *keys.gain_db, at_s, over_s);
    if (keys.signal) {
        next.signal = std::make_shared<const SignalKeys>(*keys.signal);
        next.is_paused = false;
    }
    if (keys.signal || keys.transport == SignalAction::rewind) next.signal_s = 0;
    if (keys.transport && keys.transport != SignalAction::rewind)
        next.is_paused = keys.transport == SignalAction::pause;
    next.on_head = keys.follows_head.value_or(next.on_head);
    next.parent = keys.parent.value_or(next.parent);
    if (keys.directivity) next.directional = keys.directivity->kind != DirectivityKeys::Kind::omni;
}

void MotionPreview::apply(ListenerKeys keys, double at_s, double over_s) {
    MotionSegment& next = begin_segment({CommandTarget::Kind::listener}, at_s);
    move(next, keys.movement, at_s, over_s);
    Movement turn;
    turn.orientation = keys.head;
    if (keys.head_trajectory) turn.trajectory = keys.head_trajectory;
    next.head.apply(turn, at_s, over_s);
}

const MotionPreview::MotionSegment* MotionPreview::phase(const CommandTarget& target,
                                                         double time_s) const {
    const auto found = phases_.find(target);
    if (found == phases_.end()) return nullptr;
    const auto after = std::ranges::upper_bound(found->second, time_s, {}, &MotionSegment::from_s);
    if (after == found->second.begin() || !std::prev(after)->present) return nullptr;
    return &*std::prev(after);
}

Pose MotionPreview::frame(const CommandTarget& target, double time_s) const {
    const MotionSegment* now = phase(target, time_s);
    if (now == nullptr) return {};
    if (!now->parent.empty()) return pose({CommandTarget::Kind::source, now->parent}, time_s);
    return now->on_head ? head(time_s) : Pose{};
}

Pose MotionPreview::pose(const CommandTarget& target, double time_s) const {
    const MotionSegment* now = phase(target, time_s);
    if (now == nullptr) return {};
    return place(frame(target, time_s), Pose{now->script.position(time_s).cartesian(),
                                             from_yaw_pitch_roll(now->script.orientation(time_s))});
}

Pose MotionPreview::head(double time_s) const {
    const CommandTarget listener{CommandTarget::Kind::listener};
    const Quaternion neck = from_yaw_pitch_roll(phase(listener, time_s)->head.orientation(time_s));
    return place(pose(listener, time_s), Pose{{}, neck});
}

const Environment& MotionPreview::environment(double time_s) const {
    return std::prev(environments_.upper_bound(time_s))->second;
}

}  // namespace pinna::studio
