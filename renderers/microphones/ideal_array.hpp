#pragma once

#include <string_view>

#include "shared/delay_buses.hpp"
#include "shared/directions.hpp"

namespace pinna::rendering {

/// Of first order: its gain at an angle a from its axis is pressure + (1 - pressure) cos(a).
struct Microphone {
    double pressure = 1;
    Vec3 axis{1, 0, 0};
    Vec3 position;
};

/// Reads an array's name, or a list such as "cardioid 55 at 0,0.085,0; omni". Throws.
std::vector<Microphone> parse_microphones(std::string_view text);

/// Ideal microphones in the free field. Each hears a path's spherical wave where it stands.
class IdealArray {
public:
    IdealArray(std::vector<Microphone> microphones, const sdk::Setup& setup);

    pinna_info info() const;
    const char* process(const sdk::Block& block);

private:
    std::vector<Microphone> microphones_;
    double rate_;
    double radius_ = 0;
    double lead_frames_;  ///< the longest by which a microphone can hear before the centre does
    DelayBuses buses_;
};

}  // namespace pinna::rendering
