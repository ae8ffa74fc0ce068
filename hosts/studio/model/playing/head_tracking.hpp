#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "dsp/geometry.hpp"
#include "tracking/tracker.hpp"

namespace pinna::studio {

/// Passes a tracker's poses on to a scene, and keeps the last, since a paused scene takes none.
class HeadTracking final : private Controller {
public:
    explicit HeadTracking(Controller& scene) : scene_(scene) {}

    /// As for --tracker; empty for none. Throws Error, and is then without one.
    void open(const std::string& description);
    const std::string& description() const { return description_; }
    bool is_tracking() const { return tracker_ && tracker_->is_tracking(); }
    void recentre();
    /// Sends the last pose again, to a scene that has begun afresh. The tracker's movements count
    /// from `listener`: its keys as they are written, in JSON.
    void repeat(std::string listener);
    /// The head on the body.
    std::optional<Quaternion> head();
    /// What the tracker has reported since the last call.
    std::vector<Event> events() override;

private:
    Receipt send(std::string_view command) override;
    /// A tracker asks only where the listener stands.
    std::string query(std::string_view what) override;
    Status status() override { return {}; }

    Controller& scene_;
    std::string description_;
    std::string listener_ = "{}";
    std::mutex mutex_;
    std::string last_command_;
    std::vector<Event> events_;
    std::unique_ptr<hosts::Tracker> tracker_;
};

}  // namespace pinna::studio
