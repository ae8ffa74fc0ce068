#pragma once

#include <memory>

#include "dsp/sincos.hpp"
#include "propagation/motion/latency.hpp"
#include "propagation/motion/pose_streams.hpp"

namespace pinna {

/// A pose that follows its script exactly, smooths lone steps and joins runs of them. A step that
/// would sweep the pitch by more than a tenth is not smoothed but reported, to be cross-faded.
class PoseSmoother {
public:
    explicit PoseSmoother(Point start = {});

    /// Takes the memory that a movement with `has_latency()` needs, unless it already has some.
    void provide(std::unique_ptr<PositionLatency>& latency) {
        if (!latency_) latency_.swap(latency);
    }
    void apply(Movement& movement, double over_s, double speed_of_sound, const Clock& clock,
               bool at_once);
    /// Drops all smoothing, streams and history, and stands where the script now is.
    void catch_up(const Clock& clock);
    /// Returns whether the block starts with a jump.
    bool advance(const Clock& clock) {
        if (is_on_course_) {
            keep_course(clock);
            return false;
        }
        pose_.start = pose_.end;
        return is_settled_ ? false : move(clock);
    }
    /// Whether it moves at a steady velocity and does not turn, until the next command.
    bool is_on_course() const { return is_on_course_; }
    /// What `advance` then comes to. Returns the position at the block's end.
    Vec3 keep_course(const Clock& clock) {
        const auto [x, y, z] = cartesian(course_.at(clock.end_s()));
        pose_.start.position = pose_.end.position;
        // One number at a time, or the compiler copies them by way of the stack.
        pose_.end.position.x = position_.x = x;
        pose_.end.position.y = position_.y = y;
        pose_.end.position.z = position_.z = z;
        return {x, y, z};
    }

    /// Without smoothing or latency.
    Pose scripted(double time_s) const {
        return {motion_.position(time_s).cartesian(),
                from_yaw_pitch_roll(motion_.orientation(time_s))};
    }
    const Pose& start() const { return pose_.start; }
    const Pose& end() const { return pose_.end; }
    /// Whether the next block will start with a jump.
    bool will_jump() const { return jumped_; }
    /// Whether it lags its script on purpose, by a delay or an update rate.
    bool is_late() const { return is_late_; }
    /// Whether a step of its orientation is still being smoothed.
    bool is_smoothing_turn() const { return !turn_.is_settled(); }

private:
    /// Kept apart, so that they take no room in the cache unless steps come.
    struct Streams {
        PointStream points;
        TurnStream turns;
    };

    void take_position(bool is_step, const Clock& clock);
    void step_to(const Point& target, Vec3 actual);
    void close_loop(const Clock& clock);
    bool move(const Clock& clock);
    Vec3 cartesian(const Point& point) {
        if (!point.polar) return point.values;
        const auto [azimuth, elevation, distance] = point.values;
        if (elevation != elevation_) [[unlikely]] {
            elevation_ = elevation;
            raised_ = to_cartesian({0, elevation, 1});
        }
        const double flat = distance * raised_.x;
        const auto [cosine, sine] = sincos_degrees(azimuth);
        return {flat * cosine, flat * sine, distance * raised_.z};
    }

    // What `keep_course` needs comes first, so that it takes few lines of the cache.
    bool is_settled_ = false;
    bool is_on_course_ = false;
    bool jumped_ = false;
    bool streams_points_ = false;
    bool streams_turns_ = false;
    bool is_late_ = false;
    Course course_;
    double elevation_ = 0;  // an orbit keeps it, and so its sine and cosine
    Vec3 raised_{1, 0, 0};
    Vec3 position_;  // at the end of the last block, without latency
    Ramp<Pose> pose_;
    Motion motion_;
    PointSmoother step_;
    TurnSmoother turn_;
    Vec3 angles_;
    Quaternion scripted_rotation_;
    double longest_step_m_ = 0;
    std::unique_ptr<Streams> streams_ = std::make_unique<Streams>();
    std::unique_ptr<PositionLatency> latency_;
};

}  // namespace pinna
