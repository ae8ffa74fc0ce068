#include "propagation/motion/pose_smoother.hpp"

namespace pinna {

PoseSmoother::PoseSmoother(Point start) : position_(start.cartesian()), motion_(start) {
    pose_.end.position = position_;
}

void PoseSmoother::apply(Movement& movement, double over_s, double speed_of_sound,
                         const Clock& clock, bool at_once) {
    const double now_s = clock.start_s();
    motion_.apply(movement, now_s, over_s);
    is_settled_ = is_on_course_ = false;
    longest_step_m_ = longest_smoothed_step_m(speed_of_sound, clock);
    if (movement.has_latency() && latency_) {
        if (!std::exchange(is_late_, true)) latency_->restart({false, position_});
        latency_->apply(movement, clock);
    }
    if (at_once || clock.is_first()) return catch_up(clock);

    const Quaternion facing = from_yaw_pitch_roll(motion_.orientation(now_s));
    if (movement.orientation || motion_.follows_orientations()) {
        const bool is_step = over_s == 0 && !motion_.follows_orientations();
        streams_->turns.take(pose_.end.rotation, facing, is_step, turn_, clock);
        streams_turns_ = streams_->turns.is_playing();
    } else if (!streams_turns_) {
        turn_.absorb(pose_.end.rotation, facing);
    }
    if (movement.position || !motion_.stands(now_s)) {
        take_position(motion_.stands(now_s), clock);
    } else if (!streams_points_) {
        step_to(motion_.position(now_s), position_);
    }
}

void PoseSmoother::take_position(bool is_step, const Clock& clock) {
    PointStream& stream = streams_->points;
    const Point there = motion_.position(clock.start_s());
    is_step ? stream.add(there, longest_step_m_, clock) : stream.stop();
    const bool was_playing = std::exchange(streams_points_, stream.is_playing());
    if (!streams_points_) {
        step_to(there, position_);
    } else if (!was_playing) {
        step_.absorb(position_, stream.value());
    }
}

void PoseSmoother::step_to(const Point& target, Vec3 actual) {
    if (jumped_ || length(target.cartesian() - actual) > longest_step_m_) {
        position_ = target.cartesian();
        if (!is_late_) pose_.start.position = pose_.end.position = position_;
        step_ = {};
        jumped_ = true;
    } else {
        step_.absorb(actual, target);
    }
}

void PoseSmoother::catch_up(const Clock& clock) {
    pose_.end = scripted(clock.start_s());
    position_ = pose_.end.position;
    step_ = {};
    turn_ = {};
    streams_->points.stop();
    streams_->turns.stop();
    streams_points_ = streams_turns_ = false;
    if (is_late_) latency_->restart(motion_.position(clock.start_s()));
    is_settled_ = is_on_course_ = false;
}

/// From the end of a looping trajectory to its start is a step, unless they are the same.
void PoseSmoother::close_loop(const Clock& clock) {
    if (const Trajectory* path = motion_.trajectory()) {
        const Vec3 offset = position_ - motion_.position(clock.start_s()).cartesian();
        step_to({path->polar, value_at(*path, path->positions, 0)},
                Point{path->polar, path->positions.back()}.cartesian() + offset);
    }
    if (motion_.follows_orientations()) {
        const auto [last, first] = motion_.orientations_at_seam();
        const Quaternion offset =
            pose_.end.rotation * inverse(from_yaw_pitch_roll(motion_.orientation(clock.start_s())));
        turn_.absorb(offset * from_yaw_pitch_roll(last), from_yaw_pitch_roll(first));
    }
}

bool PoseSmoother::move(const Clock& clock) {
    const double end_s = clock.end_s();
    if (motion_.starts_again(clock.start_s(), end_s)) close_loop(clock);
    const Point scripted = motion_.position(end_s);
    Point point = scripted;
    if (streams_points_) {
        point = streams_->points.advance(clock);
        streams_points_ = streams_->points.is_playing();
    }
    const Vec3 before = std::exchange(position_, cartesian(step_.advance(point, clock)));

    if (streams_turns_) {
        pose_.end.rotation = turn_.advance(streams_->turns.advance(clock), clock);
        streams_turns_ = streams_->turns.is_playing();
    } else {
        if (const Vec3 angles = motion_.orientation(end_s); angles != angles_) {
            angles_ = angles;
            scripted_rotation_ = from_yaw_pitch_roll(angles);
        }
        pose_.end.rotation = turn_.advance(scripted_rotation_, clock);
    }

    const bool jumped = std::exchange(jumped_, false);
    if (is_late_) {
        const bool jumps =
            latency_->advance({scripted, {before, position_}, jumped}, longest_step_m_, clock);
        pose_.start.position = latency_->position().start;
        pose_.end.position = latency_->position().end;
        return jumps;
    }
    pose_.end.position = position_;
    if (!step_.is_settled() || !turn_.is_settled() || streams_points_ || streams_turns_)
        return jumped;
    is_settled_ = motion_.rests(end_s);
    if (is_settled_ || pose_.start.rotation != pose_.end.rotation) return jumped;
    if (const auto course = motion_.course_from(clock.start_s());
        course && pose_.end.rotation == scripted_rotation_) {
        is_on_course_ = true;
        course_ = *course;
    }
    return jumped;
}

}  // namespace pinna
