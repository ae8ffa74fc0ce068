#include "scene/motion.hpp"

#include <algorithm>

namespace pinna {

void Motion::apply(Movement& movement, double now_s, double over_s) {
    Point here = position(now_s);
    const Vec3 facing = orientation(now_s);
    const Written written = written_at(here, now_s);
    // After many orbits, the azimuth is kept small.
    if (here.polar && now_s > resting_s_ && velocity_.x != 0 && std::abs(here.values.x) > 180) {
        here.values.x = wrapped(here.values.x);
    }
    const bool is_gliding = !follows_ && now_s < resting_s_;

    if (movement.velocity) {
        velocity_ = filled(movement.velocity->values, {});
        velocity_is_polar_ = movement.velocity->polar;
        if (is_gliding && velocity_ != Vec3{}) {
            rest_at(resting_, resting_s_);
        } else {
            rest_at(here, now_s);
            written_ = written;
        }
    }
    if (movement.position) go_to(*movement.position, here, written, now_s, over_s);
    if (movement.position || movement.velocity) follows_ = false;

    if (movement.orientation) turn_to(*movement.orientation, facing, now_s, over_s);
    if (movement.is_paused || movement.loops) operate_trajectory(movement, now_s);
    if (movement.trajectory) {
        if (follows_) {
            rest_at(here, now_s);
            written_ = written;
        }
        if (follows_orientation_) orientation_ = OrientationGlide(facing);
        trajectory_.swap(*movement.trajectory);
        trajectory_start_s_ = now_s;
        paused_at_s_ = 0;
        follows_ = trajectory_ != nullptr && !trajectory_->positions.empty();
        follows_orientation_ = trajectory_ != nullptr && !trajectory_->orientations.empty();
        if (follows_orientation_) is_orientation_written_ = !trajectory_->is_unwrapped;
        if (follows_) velocity_ = {};
    }
}

Motion::Written Motion::written_at(const Point& here, double time_s) const {
    if (!here.polar) return {false, false};
    if (follows_) return {!trajectory_->is_unwrapped, true};
    if (time_s <= resting_s_) return written_;
    return {written_[0] && velocity_.x == 0, written_[1] && velocity_.y == 0};
}

void Motion::go_to(const Coordinates& target, Point here, Written written, double now_s,
                   double over_s) {
    const Point there{target.polar, filled(target.values, here.as(target.polar).values)};
    // An angle alone goes round, even from a place that was written as x, y and z.
    const bool is_whole = target.values[0] && target.values[1] && target.values[2];
    glide_is_polar_ = target.polar && (here.polar || !is_whole);
    Vec3 from = here.as(glide_is_polar_).values;
    for (int axis = 0; axis < 2; ++axis) {
        if (glide_is_polar_ && !written[axis])
            from[axis] = spelled_near(from[axis], there.values[axis]);
        written_[axis] = target.polar && (written[axis] || target.values[axis]);
    }
    glide_.move(from, there.as(glide_is_polar_).values, now_s, over_s);
    rest_at(there, now_s + over_s);
}

void Motion::turn_to(const Partial& target, Vec3 facing, double now_s, double over_s) {
    const Vec3 to = filled(target, facing);
    for (int axis = 0; axis < 3 && !is_orientation_written_; ++axis) {
        facing[axis] = spelled_near(facing[axis], to[axis]);
    }
    orientation_.move(facing, to, now_s, over_s);
    is_orientation_written_ = is_orientation_written_ || target[0];
    follows_orientation_ = false;
}

void Motion::operate_trajectory(const Movement& movement, double now_s) {
    if (trajectory_) {
        paused_at_s_ = std::min(trajectory_time(now_s), trajectory_->times_s.back());
        trajectory_start_s_ = now_s - paused_at_s_;
    }
    is_paused_ = movement.is_paused.value_or(is_paused_);
    loops_ = movement.loops.value_or(loops_);
}

/// How often a looping trajectory has gone back to its start.
double Motion::lap(double time_s) const {
    if (!loops_ || is_paused_ || !trajectory_ || trajectory_->times_s.back() < 1e-6) return 0;
    return std::floor((time_s - trajectory_start_s_) / trajectory_->times_s.back());
}

double Motion::trajectory_time(double time_s) const {
    if (is_paused_) return paused_at_s_;
    return time_s - trajectory_start_s_ - lap(time_s) * trajectory_->times_s.back();
}

void Motion::rest_at(Point point, double time_s) {
    resting_ = velocity_ == Vec3{} ? point : point.as(velocity_is_polar_);
    resting_s_ = time_s;
}

Point Motion::position(double time_s) const {
    if (follows_) {
        return {trajectory_->polar,
                value_at(*trajectory_, trajectory_->positions, trajectory_time(time_s))};
    }
    if (time_s < resting_s_) return {glide_is_polar_, glide_.at(time_s)};
    return course().at(time_s);
}

Vec3 Motion::orientation(double time_s) const {
    if (!follows_orientation_) return orientation_.at(time_s);
    return orientation_at(*trajectory_, trajectory_time(time_s));
}

bool Motion::rests(double time_s) const {
    const bool on_trajectory =
        (follows_ || follows_orientation_) && !is_paused_ &&
        (loops_ || time_s < trajectory_start_s_ + trajectory_->times_s.back());
    const bool on_its_own = !follows_ && (time_s < resting_s_ || velocity_ != Vec3{});
    return !on_trajectory && !on_its_own && time_s >= orientation_.end_s();
}

}  // namespace pinna
