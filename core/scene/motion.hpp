#pragma once

// Values as functions of time: what a scene's commands make of them, before any smoothing.
// Time never runs backwards, and nothing here allocates or frees.

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <utility>

#include "dsp/geometry.hpp"
#include "scene/angles.hpp"
#include "scene/trajectory.hpp"

namespace pinna {

/// Three numbers, any of which may be left as it is.
using Partial = std::array<std::optional<double>, 3>;

inline Vec3 filled(const Partial& given, Vec3 rest) {
    return {given[0].value_or(rest.x), given[1].value_or(rest.y), given[2].value_or(rest.z)};
}

/// A position or a velocity: x, y and z, or azimuth, elevation and distance.
struct Coordinates {
    bool polar = false;
    Partial values;
};

template <class T>
T on_straight_way(T from, T to, double way) {
    return from + (to - from) * way;
}

/// A value that can move to another at a steady rate.
template <class T, T (*Between)(T, T, double) = on_straight_way<T>>
class Glide {
public:
    explicit Glide(T value = {}) : from_(value), to_(value) {}

    void move(T from, T to, double now_s, double over_s) {
        from_ = from;
        to_ = to;
        start_s_ = now_s;
        end_s_ = now_s + over_s;
    }
    T at(double time_s) const {
        if (time_s >= end_s_) return to_;
        return Between(from_, to_, (time_s - start_s_) / (end_s_ - start_s_));
    }
    const T& target() const { return to_; }
    double end_s() const { return end_s_; }

private:
    T from_;
    T to_;
    double start_s_ = 0;
    double end_s_ = 0;
};

/// Yaw, pitch and roll.
using OrientationGlide = Glide<Vec3, orientation_between>;

/// A point in the form that it moves in.
struct Point {
    bool polar = false;
    Vec3 values;

    Vec3 cartesian() const { return polar ? to_cartesian(values) : values; }
    Point as(bool wanted_polar) const {
        if (polar == wanted_polar) return *this;
        return {wanted_polar, wanted_polar ? to_polar(values) : to_cartesian(values)};
    }
};

/// Motion at a steady velocity, in the form of its start.
struct Course {
    Point start;
    Vec3 velocity;
    double start_s = 0;

    Point at(double time_s) const {
        return {start.polar, start.values + velocity * (time_s - start_s)};
    }
};

/// The keys that move and turn a source or the listener.
struct Movement {
    std::optional<Coordinates> position;
    std::optional<Coordinates> velocity;
    std::optional<Partial> orientation;
    /// A null pointer leaves the trajectory that is being followed.
    std::optional<std::shared_ptr<const Trajectory>> trajectory;
    /// Of this trajectory and of later ones.
    std::optional<bool> is_paused;
    std::optional<bool> loops;
    /// Latency added to the position. It is no part of a Motion.
    std::optional<double> delay_ms;
    std::optional<double> rate_hz;

    bool has_latency() const { return delay_ms || rate_hz; }
    bool any() const {
        return position || velocity || orientation || trajectory || is_paused || loops ||
               has_latency();
    }
};

/// Where something is and how it is turned.
class Motion {
public:
    explicit Motion(Point start = {}) : resting_(start) {}

    /// A trajectory that it replaces is handed back in `movement`, to be freed elsewhere.
    void apply(Movement& movement, double now_s, double over_s);

    Point position(double time_s) const;
    /// Yaw, pitch and roll.
    Vec3 orientation(double time_s) const;
    /// Whether it stays as it is from this time on.
    bool rests(double time_s) const;
    /// Whether it has come to a position, with no velocity or trajectory to take it on.
    bool stands(double time_s) const {
        return !follows_ && time_s >= resting_s_ && velocity_ == Vec3{};
    }
    /// Its course from this time on, if nothing else is left to move or turn it.
    std::optional<Course> course_from(double time_s) const {
        if (follows_ || follows_orientation_ || time_s < std::max(resting_s_, orientation_.end_s()))
            return std::nullopt;
        return course();
    }
    /// Whether a looping trajectory goes back to its start between two times.
    bool starts_again(double from_s, double to_s) const {
        return loops_ && lap(from_s) != lap(to_s);
    }
    bool follows_orientations() const { return follows_orientation_; }
    /// Those of the trajectory's end and of its start, if it follows its orientations.
    std::pair<Vec3, Vec3> orientations_at_seam() const {
        return {trajectory_->orientations.back(), orientation_at(*trajectory_, 0)};
    }
    /// The trajectory that still moves it, if any.
    const Trajectory* trajectory() const { return follows_ ? trajectory_.get() : nullptr; }

private:
    /// Of azimuth and elevation, whether the user wrote it, or it only follows from other things.
    using Written = std::array<bool, 2>;

    Course course() const { return {resting_, velocity_, resting_s_}; }
    Written written_at(const Point& here, double time_s) const;
    void go_to(const Coordinates& target, Point here, Written written, double now_s, double over_s);
    void turn_to(const Partial& target, Vec3 facing, double now_s, double over_s);
    void operate_trajectory(const Movement& movement, double now_s);
    double trajectory_time(double time_s) const;
    double lap(double time_s) const;
    void rest_at(Point point, double time_s);

    // Until resting_s_ it is on the glide. Then it leaves resting_ with the velocity.
    Glide<Vec3> glide_;
    bool glide_is_polar_ = false;
    Point resting_;
    double resting_s_ = 0;
    Vec3 velocity_;
    bool velocity_is_polar_ = false;
    Written written_{true, true};
    bool is_orientation_written_ = true;
    OrientationGlide orientation_;

    std::shared_ptr<const Trajectory> trajectory_;
    double trajectory_start_s_ = 0;
    double paused_at_s_ = 0;  // in the trajectory's own time
    bool is_paused_ = false;
    bool loops_ = false;
    bool follows_ = false;
    bool follows_orientation_ = false;
};

}  // namespace pinna
