#pragma once

#include "studio/model/studio.hpp"
#include "studio/views/projection.hpp"

namespace pinna::studio {

inline constexpr float head_radius = 12;

/// Whether a knob to turn it is drawn.
bool has_knob(const Studio& studio, const SceneSnapshot::Source& source);

/// The points of the selection's way that can be dragged: of a long recording, only the glides.
std::vector<Waypoint> handles_of(const Studio& studio);

/// Draws the studio's picture. `hovered` is what the pointer is over.
void paint_scene(juce::Graphics& g, Area area, const Studio& studio, const Projection& view,
                 const CommandTarget& hovered);

}  // namespace pinna::studio
