#pragma once

#include <array>
#include <optional>

#include "dsp/sphere/directions.hpp"

namespace pinna {

/// The channels of a sound field up to an order.
///
/// On the sphere they are AmbiX's real spherical harmonics: ACN, SN3D, no Condon-Shortley phase.
/// In a plane they are 1, then sin(n a) and cos(n a) of the angle a in the plane for each order n,
/// both times cos^n of the angle out of it.
class SphericalHarmonics {
public:
    static constexpr int max_order = 7;
    /// So many directions are evaluated at once, which lets the compiler use vectors.
    static constexpr size_t batch = 32;
    using Row = std::array<float, batch>;
    struct Directions {
        Row x{}, y{}, z{};

        void set(size_t index, const auto& direction) {
            x[index] = static_cast<float>(direction.x);
            y[index] = static_cast<float>(direction.y);
            z[index] = static_cast<float>(direction.z);
        }
    };

    explicit SphericalHarmonics(int order, const std::optional<Plane>& plane = {});

    int order() const { return order_; }
    const std::optional<Plane>& plane() const { return plane_; }
    size_t count() const { return plane_ ? 2 * order_ + 1 : (order_ + 1) * (order_ + 1); }
    int order_of(size_t channel) const;
    /// The mean of a channel's square over the sphere, or over the circle in the plane.
    double mean_square(size_t channel) const;

    /// Writes count() rows. Real time.
    void evaluate(const Directions& directions, Row* values) const;
    /// [direction][channel]
    std::vector<double> table(std::span<const Vec3> directions) const;

private:
    /// As legendre_step gives it, or for n = m the function itself in `rise`, without its factor
    /// cos^m of the elevation.
    struct Recurrence {
        float rise, fall;
    };

    int order_;
    std::optional<Plane> plane_;
    std::array<std::array<Recurrence, max_order + 1>, max_order + 1> steps_{};  ///< [m][n]
};

}  // namespace pinna
