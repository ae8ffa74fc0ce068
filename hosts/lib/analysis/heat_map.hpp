// The colours of plot.hpp's heat maps. Here their edges are in pixels.
#pragma once

#include "analysis/plot.hpp"

namespace pinna::analysis {

/// One <path> for each colour, of the cells that have it.
std::string draw_cells(const HeatMap& map);

/// One row with each of a map's colours, from its least value to its greatest.
HeatMap colour_key(const HeatMap& map, double left, double top, double width, double height);

}  // namespace pinna::analysis
