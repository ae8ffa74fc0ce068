#include "studio/model/playing/head_tracking.hpp"

#include <nlohmann/json.hpp>
#include <utility>

#include "scene/command.hpp"

namespace pinna::studio {

void HeadTracking::open(const std::string& description) {
    tracker_.reset();
    description_.clear();
    last_command_.clear();
    if (description.empty()) return;
    Controller* input = this;
    tracker_ = std::make_unique<hosts::Tracker>(description, input, [this](Event event) {
        const std::scoped_lock lock(mutex_);
        events_.push_back(std::move(event));
    });
    description_ = description;
}

void HeadTracking::recentre() {
    if (tracker_) tracker_->recentre();
}

std::string HeadTracking::query(std::string_view /*what*/) {
    return to_text({{"scene", {{"listener", Json::parse(listener_)}}}});
}

void HeadTracking::repeat(std::string listener) {
    listener_ = std::move(listener);
    if (tracker_) tracker_->set_controller(this);
}

std::optional<Quaternion> HeadTracking::head() {
    const std::scoped_lock lock(mutex_);
    if (last_command_.empty()) return {};
    const auto angles = parse_listener(JsonView::parse(last_command_)["listener"]).head;
    return angles ? std::optional(from_yaw_pitch_roll(filled(*angles, {}))) : std::nullopt;
}

std::vector<Event> HeadTracking::events() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(events_, {});
}

Receipt HeadTracking::send(std::string_view command) {
    {
        const std::scoped_lock lock(mutex_);
        last_command_ = command;
    }
    try {
        return scene_.send(command);
    } catch (const Error&) {
        return {};  // It is paused, or has been lost, which is reported elsewhere.
    }
}

}  // namespace pinna::studio
