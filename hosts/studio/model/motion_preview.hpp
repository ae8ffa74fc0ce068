#pragma once

#include <map>
#include <string>
#include <vector>

#include "scene/command.hpp"
#include "studio/model/document.hpp"
#include "studio/model/edits.hpp"

namespace pinna::studio {

/// Where a scene puts everything at any time. It runs the engine's own scripts without the sound,
/// so it also answers for a paused scene and for the future.
class MotionPreview {
public:
    /// A source or the listener, from one of its commands to the next.
    struct MotionSegment {
        double from_s = 0;
        bool present = true;
        bool enabled = true;
        bool muted = false;
        bool soloed = false;
        bool on_head = false;
        bool directional = false;
        std::string parent;
        Motion script;
        Motion head;
        double leaves_s = 0;  ///< when it sets out for the last position that it was given
        double placed_s = 0;  ///< when it is there
        Glide<double> gain_db;
        std::shared_ptr<const SignalKeys> signal;
        double signal_s = 0;  ///< how far its signal has come at `from_s`
        bool is_paused = false;
    };
    struct TimelineEntry {
        CommandTarget target;
        std::size_t index = 0;  ///< in the document's timeline
        double at_s = 0;
        double over_s = 0;
    };

    explicit MotionPreview(const Document& document);

    /// In the order that they appear, with those that the timeline adds.
    const std::vector<std::string>& source_names() const { return names_; }
    /// By time.
    const std::vector<TimelineEntry>& entries() const { return entries_; }
    /// When the last of them is over.
    double end_s() const { return end_s_; }

    /// Null for a source that is not there at that time, and for what has no place.
    const MotionSegment* phase(const CommandTarget& target, double time_s) const;
    /// What the target's position and orientation are relative to.
    Pose frame(const CommandTarget& target, double time_s) const;
    Pose pose(const CommandTarget& target, double time_s) const;
    Pose head(double time_s) const;
    const Environment& environment(double time_s) const;

private:
    MotionSegment& begin_segment(const CommandTarget& target, double time_s);
    void join_curve(TimelineEntry& entry, double from_s);
    void apply(SourceKeys keys, double at_s, double over_s);
    void apply(ListenerKeys keys, double at_s, double over_s);

    std::vector<std::string> names_;
    std::vector<TimelineEntry> entries_;
    double end_s_ = 0;
    std::map<CommandTarget, std::vector<MotionSegment>> phases_;
    std::map<double, Environment> environments_;
};

}  // namespace pinna::studio
