#pragma once

#include "shared/loudspeaker_array.hpp"

namespace pinna::rendering {

/// What one loudspeaker adds to the field at the reference point, which is the layout's origin.
struct Contribution {
    double amplitude = 0;
    double delay_s = 0;  ///< after the source's own wave front; negative for a focused source
};

/// A source in the plane of the loudspeakers.
struct Place {
    double angle = 0;  ///< radians from the middle of the row
    double distance = 0;

    bool operator==(const Place&) const = default;
};

/// The delays and gains of 2.5-D wave-field synthesis, for one horizontal row of loudspeakers that
/// is closed or has two ends. Each faces the listener's side, at right angles to the row.
class DrivingFunctions {
public:
    /// Behind the loudspeakers, or in front of them.
    enum class Kind { point, focused };

    /// `taper` is the part of the row, and of a focus's half circle, over which gains fall to 0.
    /// Throws if the loudspeakers form no such row.
    DrivingFunctions(const LoudspeakerArray& array, double taper);

    bool is_closed() const { return is_closed_; }
    /// Half of the speed of sound over the mean spacing.
    double aliasing_hz() const { return room_speed_of_sound / (2 * spacing_); }
    /// Sources are played up to this angle on either side of the middle: where the taper begins.
    double widest_angle() const { return widest_angle_; }
    Vec3 direction_of(double angle) const { return direction_at_radians(middle_ + angle, 0); }

    /// The angle at which a direction is played. It is continuous: beyond the widest angle a source
    /// stays there, and crosses to the other side in the middle of the gap.
    double angle_for(const pinna_vec3& direction) const;

    /// Neither formula holds on the row itself. Within one spacing of it, a source fades between a
    /// point source that far behind the row and a focused one that far in front.
    double share(Kind kind, const Place& place) const;

    /// Fills in a contribution for each bus of the array. The amplitudes sum to `share`.
    void drive(Kind kind, const Place& place, std::span<Contribution> contributions) const;

private:
    struct Element {
        size_t bus;
        double angle;
        Vec3 position;
        double distance;
        Vec3 normal;
        double weight;  ///< its length of the row, times the taper
    };

    void find_ends();
    void weigh();
    /// The first of the two neighbours that an angle lies between.
    size_t element_before(double angle) const;
    double distance_of_row(double angle) const;

    std::vector<Element> elements_;  ///< by rising angle
    double taper_;
    bool is_closed_ = true;
    double spacing_ = 0;
    double middle_ = 0;  ///< an azimuth, in radians
    double widest_angle_ = pi;
};

}  // namespace pinna::rendering
