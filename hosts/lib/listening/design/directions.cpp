#include "listening/design/directions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace pinna::listening {
namespace {

constexpr double radians = std::numbers::pi / 180;
constexpr double rounding = 1e-9;

std::array<double, 3> unit_vector(Direction direction) {
    const double azimuth = direction.azimuth * radians;
    const double elevation = direction.elevation * radians;
    return {std::cos(azimuth) * std::cos(elevation), std::sin(azimuth) * std::cos(elevation),
            std::sin(elevation)};
}

}  // namespace

Direction normalised(Direction direction) {
    const double azimuth = std::remainder(direction.azimuth, 360) + 0.0;
    return {azimuth == -180 ? 180 : azimuth, std::clamp(direction.elevation, -90.0, 90.0)};
}

Direction mirrored(Direction direction) {
    return normalised({180 - direction.azimuth, direction.elevation});
}

double angle_between(Direction a, Direction b) {
    const auto [ax, ay, az] = unit_vector(a);
    const auto [bx, by, bz] = unit_vector(b);
    return 2 *
           std::atan2(std::hypot(ax - bx, ay - by, az - bz),
                      std::hypot(ax + bx, ay + by, az + bz)) /
           radians;
}

InterauralAngles interaural_angles(Direction direction) {
    const auto [x, y, z] = unit_vector(direction);
    const double polar = std::atan2(z, x) / radians;
    return {std::atan2(y, std::hypot(x, z)) / radians, polar < -90 ? polar + 360 : polar};
}

std::optional<bool> is_reversal(Direction target, Direction response) {
    const double ahead = unit_vector(target)[0];
    if (std::abs(ahead) < std::sin(15 * radians) + rounding) return std::nullopt;
    return ahead * unit_vector(response)[0] < -rounding;
}

}  // namespace pinna::listening
