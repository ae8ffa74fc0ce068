#pragma once

#include "listening/incident_log.hpp"
#include "listening/playback/markers.hpp"
#include "listening/playback/trial_player.hpp"
#include "listening/procedures/rules/playing_rules.hpp"
#include "tracking/tracker.hpp"

namespace pinna::listening {

/// Refuses options that lack what the rules require. `root` is the experiment's.
void require_equipment(const PlayingRules& rules, const SessionOptions& options,
                       const JsonView& root);

/// The device, the head trackers and the sender of markers.
class Equipment {
public:
    /// `log` must outlive it. Throws Error.
    Equipment(const SessionOptions& options, IncidentLog& log);

    Device& device() { return device_; }
    /// In words, as it is stored.
    std::string device_name() const;
    MarkerSender* markers() { return markers_.get(); }
    /// Gives the device and the trackers this player, or none. It must live until the next call.
    void attach(TrialPlayer* player);

    bool has_trackers() const { return !trackers_.empty(); }
    /// True with none.
    bool is_tracking() const;
    /// When one last fell silent, on the monotonic clock. It tells of each loss once.
    std::optional<double> take_loss();
    /// Where the nose points. Nothing while a tracker is silent.
    std::optional<Direction> nose() const;
    void recentre();
    std::vector<Overview::Head> heads() const;

private:
    Device device_;
    std::unique_ptr<MarkerSender> markers_;
    std::vector<std::string> descriptions_;
    std::atomic<double> lost_at_{0};
    std::vector<std::unique_ptr<hosts::Tracker>> trackers_;
};

}  // namespace pinna::listening
