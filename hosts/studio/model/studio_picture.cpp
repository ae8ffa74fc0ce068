// The part of Studio that keeps its picture of the scene up to date.

#include <utility>

#include "studio/model/studio.hpp"

namespace pinna::studio {

void Studio::ask_for_paths() {
    const auto now = SteadyClock::now();
    if (next_heard_.valid()) {
        if (next_heard_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
        PathsAnswer fresh = next_heard_.get();
        fresh.hold_peaks_of(heard_);
        heard_ = std::move(fresh);
        heard_generation_ = asked_generation_;
    }
    if (now < next_paths_) return;
    // A scene of many thousand paths is drawn less often.
    const bool moves = playback_ == nullptr || playback_->is_running();
    next_paths_ = moves ? now + std::chrono::microseconds(
                                    50 * (heard_.rays.size() + heard_.places_and_levels.size()))
                        : SteadyClock::time_point::max();
    asked_generation_ = generation_;
    // The answer waits for the audio thread, which the window must not.
    next_heard_ =
        std::async(std::launch::async, [this] { return PathsAnswer(controller_->query("paths")); });
}

void Studio::draw() {
    SceneSnapshot next = snapshot_of(motion_preview_, time_s());
    const bool is_running = playback_ == nullptr || playback_->is_running();
    const bool is_fresh =
        heard_generation_ == generation_ && (is_running || playback_->is_current());
    // What is written is known sooner than what is heard, so the latter is used only if it can
    // differ.
    if (is_running && is_fresh) heard_.add_levels(next);
    if (is_running && is_fresh && (playback_ == nullptr || is_recording() || tracking_.head()))
        heard_.add_places(next);
    if (is_fresh) next.rays = heard_.rays;
    next.reverberation_s = heard_.reverberation_s;
    add_speakers(next, is_running && is_fresh);
    if (const auto neck = tracking_.head(); neck && !is_running)
        next.head = place(next.body, Pose{{}, *neck});
    if (next.time_s != snapshot_.time_s || next.head != snapshot_.head ||
        next.body != snapshot_.body || next.sources != snapshot_.sources ||
        next.rays != snapshot_.rays || next.speakers != snapshot_.speakers ||
        next.reverberation_s != snapshot_.reverberation_s) {
        ++snapshot_revision_;
    }
    snapshot_ = std::move(next);
    trace_trajectories();
}

void Studio::add_speakers(SceneSnapshot& snapshot, bool with_levels) const {
    for (SceneSnapshot::Speaker speaker : heard_.speakers) {
        speaker.position = place(snapshot.body, speaker.position);
        const auto output = static_cast<std::size_t>(speaker.channel - 1);
        if (!with_levels) {
            speaker.level_db = no_level_db;
        } else if (!heard_.is_monitored && output < status_.levels_db.size()) {
            speaker.level_db = status_.levels_db[output];
        }
        snapshot.speakers.push_back(speaker);
    }
}

void Studio::trace_trajectories() {
    constexpr double longest_s = 30;
    constexpr std::size_t crowd = 16;
    const double length_s = playback_ != nullptr ? playback_->length_s().value_or(HUGE_VAL) : 0;
    const double from_s = length_s <= longest_s ? 0 : std::floor(time_s()) - 3;
    const std::pair now(revision_, from_s);
    if (std::exchange(courses_for_, now) == now) return;
    ++snapshot_revision_;
    trajectories_.clear();
    std::vector<CommandTarget> targets{{CommandTarget::Kind::listener}, selection_.target};
    if (motion_preview_.source_names().size() <= crowd) {
        for (const std::string& name : motion_preview_.source_names())
            targets.push_back({CommandTarget::Kind::source, name});
    }
    for (const CommandTarget& target : targets) {
        double first_s = from_s;
        double last_s =
            length_s <= longest_s ? length_s : std::min(length_s, from_s + longest_s / 2);
        // The line that has handles is drawn through all of them.
        if (target == selection_.target && waypoints_.size() > 1 &&
            waypoints_.back().arrives_s <= 20 * longest_s) {
            first_s = 0;
            last_s = std::max(std::min(last_s, 20 * longest_s), waypoints_.back().arrives_s + 0.05);
        }
        auto trajectory = trajectory_of(motion_preview_, target, first_s, last_s);
        if (!trajectory.empty()) trajectories_[target] = std::move(trajectory);
    }
}

void Studio::find_waypoints() {
    waypoints_.clear();
    if (playback_ != nullptr)
        attempt([&] { waypoints_ = waypoints_of(document_.json(), selection_.target); });
}

}  // namespace pinna::studio
