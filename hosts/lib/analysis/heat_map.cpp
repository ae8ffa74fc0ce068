#include "analysis/heat_map.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace pinna::analysis {
namespace {

constexpr std::size_t shades = 41;

/// Red, green and blue at even steps. Both scales stay in order for the colour-blind.
using ColourScale = std::array<std::array<double, 3>, 5>;
constexpr ColourScale dark_to_light{
    {{20, 10, 60}, {60, 80, 140}, {35, 145, 140}, {120, 205, 85}, {255, 240, 110}}};
constexpr ColourScale blue_to_red{
    {{15, 65, 140}, {110, 170, 215}, {250, 250, 250}, {240, 145, 100}, {150, 20, 30}}};

std::string colour_of(std::size_t shade, const ColourScale& scale) {
    const double place = static_cast<double>(shade * (scale.size() - 1)) / (shades - 1);
    const std::size_t below = std::min(static_cast<std::size_t>(place), scale.size() - 2);
    std::string colour = "#";
    for (std::size_t i = 0; i < 3; ++i) {
        colour += fmt::format("{:02x}", std::lround(std::lerp(scale[below][i], scale[below + 1][i],
                                                              place - static_cast<double>(below))));
    }
    return colour;
}

}  // namespace

std::string draw_cells(const HeatMap& map) {
    const std::size_t columns = map.x_edges.size() - 1;
    std::array<std::string, shades> steps;
    for (std::size_t row = 0; row + 1 < map.y_edges.size(); ++row) {
        const auto shade_at = [&](std::size_t column) {
            const double part =
                (map.values[row * columns + column] - map.min) / (map.max - map.min);
            return std::lround(std::min(1.0, std::max(0.0, part)) * (shades - 1));
        };
        for (std::size_t first = 0, end = 0; first < columns; first = end) {
            while (end < columns && shade_at(end) == shade_at(first)) ++end;
            steps[shade_at(first)] +=
                fmt::format("M{0:.1f} {2:.1f}H{1:.1f}V{3:.1f}H{0:.1f}Z", map.x_edges[first],
                            map.x_edges[end], map.y_edges[row], map.y_edges[row + 1]);
        }
    }
    std::string svg = R"(<g class="heat-map" shape-rendering="crispEdges">)";
    for (std::size_t shade = 0; shade < shades; ++shade) {
        if (steps[shade].empty()) continue;
        svg +=
            fmt::format("<path fill=\"{}\" d=\"{}\"/>\n",
                        colour_of(shade, map.diverges ? blue_to_red : dark_to_light), steps[shade]);
    }
    return svg + "</g>\n";
}

HeatMap colour_key(const HeatMap& map, double left, double top, double width, double height) {
    HeatMap key{{left}, {top, top + height}, {}, {}, 0, shades - 1, map.diverges};
    for (std::size_t shade = 0; shade < shades; ++shade) {
        key.x_edges.push_back(left + width * static_cast<double>(shade + 1) / shades);
        key.values.push_back(static_cast<double>(shade));
    }
    return key;
}

}  // namespace pinna::analysis
