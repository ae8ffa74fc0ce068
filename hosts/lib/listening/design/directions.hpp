#pragma once

#include <optional>

#include "listening/session.hpp"

namespace pinna::listening {

/// With its azimuth above -180 and up to 180, and its elevation within ±90.
Direction normalised(Direction direction);

/// Its mirror image between front and back.
Direction mirrored(Direction direction);

/// Along the great circle, in degrees.
double angle_between(Direction a, Direction b);

/// Interaural polar coordinates, in degrees. The lateral angle is from the median plane, and
/// positive to the left. The polar angle is about the line through the ears: -90 is below, 0 ahead,
/// 90 above and 180 behind, up to 270.
struct InterauralAngles {
    double lateral, polar;
};
InterauralAngles interaural_angles(Direction direction);

/// Whether the response is in the other half, front or back, than the target. Nothing for a target
/// within 15 degrees of the plane between the halves, where a small error would count as one.
std::optional<bool> is_reversal(Direction target, Direction response);

}  // namespace pinna::listening
