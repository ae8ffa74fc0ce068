#include "listening/equipment.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "listening/design/directions.hpp"

namespace pinna::listening {

void require_equipment(const PlayingRules& rules, const SessionOptions& options,
                       const JsonView& root) {
    const JsonView place = root.find("require").value_or(root);
    if (rules.needs_tracker && options.trackers.empty()) {
        place.fail("this experiment needs a head tracker, so give --tracker");
    }
    if (rules.needs_calibration && !JsonView::parse(options.guard).find("calibration")) {
        place.fail("this experiment needs a calibration, so give --calibration");
    }
    if (rules.needs_markers && options.markers.empty()) {
        place.fail("this experiment needs markers, so give --markers");
    }
}

Equipment::Equipment(const SessionOptions& options, IncidentLog& log)
    : device_(options.device), descriptions_(options.trackers) {
    if (!options.markers.empty()) markers_ = std::make_unique<MarkerSender>(options.markers);
    for (const std::string& description : descriptions_) {
        trackers_.push_back(std::make_unique<hosts::Tracker>(
            description, nullptr, [this, &log](const Event& event) {
                if (event.message.find("fallen silent") == std::string::npos) return log.add(event);
                log.add("tracker", event.message);
                lost_at_ = hosts::now_s();
            }));
        for (const std::string& doubt : trackers_.back()->doubts()) {
            if (options.note) options.note("warning: " + doubt);
        }
    }
}

std::string Equipment::device_name() const {
    return fmt::format("{} {}, {} Hz, {} frames", device_.description().backend,
                       device_.description().name, device_.sample_rate(), device_.buffer_frames());
}

void Equipment::attach(TrialPlayer* player) {
    if (player != nullptr) {
        device_.start(*player);
    } else {
        device_.stop();
    }
    for (const auto& tracker : trackers_) tracker->set_controller(player);
}

bool Equipment::is_tracking() const {
    return std::ranges::all_of(trackers_, [](const auto& one) { return one->is_tracking(); });
}

std::optional<double> Equipment::take_loss() {
    const double clock = lost_at_.exchange(0);
    return clock == 0 ? std::nullopt : std::optional(clock);
}

std::optional<Direction> Equipment::nose() const {
    if (trackers_.empty() || !is_tracking()) return std::nullopt;
    const std::optional<Vec3> head = trackers_[0]->head();
    if (!head) return std::nullopt;
    const Vec3 nose = to_yaw_pitch_roll(from_yaw_pitch_roll(*head));
    return normalised({std::round(10 * nose.x) / 10, std::round(10 * nose.y) / 10 + 0.0});
}

void Equipment::recentre() {
    for (const auto& tracker : trackers_) tracker->recentre();
}

std::vector<Overview::Head> Equipment::heads() const {
    std::vector<Overview::Head> heads;
    for (std::size_t i = 0; i < trackers_.size(); ++i) {
        const Vec3 head = trackers_[i]->head().value_or(Vec3{});
        heads.push_back({descriptions_[i], trackers_[i]->is_tracking(), head.x, head.y, head.z});
    }
    return heads;
}

}  // namespace pinna::listening
