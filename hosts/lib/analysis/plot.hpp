#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pinna::analysis {

/// `text` as it may stand in HTML or SVG, in an element or a quoted attribute. Control characters
/// and bytes that are not UTF-8 become U+FFFD.
std::string escape_markup(std::string_view text);

/// A point that is not finite is left out, and breaks a line.
struct Point {
    double x = 0, y = 0;
    std::optional<double> low{}, high{};  ///< the ends of its error bar
};

enum class Mark : std::uint8_t { line, dashed_line, points, small_points, line_and_points };

struct Series {
    std::string name;  ///< in the legend, unless empty
    std::vector<Point> points;
    Mark mark = Mark::line;
    std::optional<int> colour{};  ///< an index into the palette; by default the series' own
};

struct Axis {
    std::string label;
    std::optional<double> min{}, max{};  ///< by default round numbers that hold the data
    std::optional<double> step{};        ///< between ticks
    bool logarithmic = false;
    std::vector<std::string> categories{};  ///< names for the values 0, 1, 2... in place of numbers
    bool reversed = false;
};

/// Values on a grid, drawn as colours with a key below the plot.
struct HeatMap {
    std::vector<double> x_edges, y_edges;  ///< one more than there are columns and rows
    std::vector<double> values;            ///< [row][column]
    std::string label;
    double min = 0, max = 1;  ///< values beyond these have their colours
    bool diverges = false;    ///< white in the middle, for differences
};

struct Plot {
    std::string title;
    Axis x, y;
    std::vector<Series> series;
    std::optional<HeatMap> heat_map{};  ///< it must lie within the axes, whose ends are given
};

/// One <svg> element with the plots in rows of `columns`. It is a whole file, and several may
/// stand in one HTML page. All text is escaped, and what lies outside the axes is clipped.
std::string to_svg(const std::vector<Plot>& plots, int columns = 1, std::string_view title = {});

}  // namespace pinna::analysis
