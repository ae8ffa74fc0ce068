#include "analysis/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/heat_map.hpp"
#include "dsp/geometry.hpp"

namespace pinna::analysis {
namespace {

// In pixels.
constexpr double plot_width = 600, area_width = 510, area_height = 260;
constexpr double left_margin = 66, top_margin = 34, axis_room = 50, legend_row = 18;
constexpr double heading_height = 36, longest_name = 280;
constexpr double slant_degrees = 45;
constexpr double letter_width = 6.8;  // an estimate, since the viewer chooses the font

/// Okabe and Ito's colours, which stay apart for the colour-blind.
constexpr std::array palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                             "#e69f00", "#56b4e9", "#000000", "#999999"};

/// The length of the character that `text` begins with; 0 if it is not one that XML allows.
std::size_t character_length(std::string_view text) {
    const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
    if (byte(0) < 0x80) return byte(0) >= ' ' || text[0] == '\n' || text[0] == '\t' ? 1 : 0;
    const std::size_t length = byte(0) >= 0xF0 ? 4 : byte(0) >= 0xE0 ? 3 : 2;
    if (byte(0) < 0xC0 || byte(0) > 0xF4 || text.size() < length) return 0;
    char32_t code = byte(0) & (0x7F >> length);
    for (std::size_t i = 1; i < length; ++i) {
        if ((byte(i) & 0xC0) != 0x80) return 0;
        code = code << 6 | (byte(i) & 0x3F);
    }
    constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
    const bool allowed =
        code < 0xD800 || (code >= 0xE000 && code < 0xFFFE) || (code >= 0x10000 && code <= 0x10FFFF);
    return allowed && code >= least[length] ? length : 0;
}

/// `text` cut to about `width` pixels, between characters.
std::string shortened(std::string_view text, double width) {
    std::size_t end = 0;
    for (double used = letter_width; end < text.size() && used <= width; used += letter_width) {
        end += std::max<std::size_t>(character_length(text.substr(end)), 1);
    }
    return std::string(text.substr(0, end)) + (end < text.size() ? "…" : "");
}

std::string text_at(double x, double y, std::string_view anchor, std::string_view text,
                    std::string_view attributes = {}) {
    return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\" {}>{}</text>\n", x, y,
                       anchor, attributes, escape_markup(text));
}

std::string path(const std::string& steps, std::string_view colour, std::string_view attributes) {
    if (steps.empty()) return {};
    return fmt::format("<path d=\"{}\" fill=\"none\" stroke=\"{}\" {}/>\n", steps, colour,
                       attributes);
}

/// 1, 2 or 5 times a power of ten, to divide `span` into about six.
double round_step(double span) {
    const double power = std::pow(10, std::floor(std::log10(span / 6)));
    const double rest = span / 6 / power;
    return power * (rest < 1.5 ? 1 : rest < 3.5 ? 2 : rest < 7.5 ? 5 : 10);
}

/// An axis fitted to its values.
class Scale {
public:
    struct Tick {
        double value;
        std::string label;
    };

    Scale(const Axis& axis, std::vector<double> values) : axis_(axis) {
        std::erase_if(values, [&](double value) { return !std::isfinite(warp(value)); });
        if (values.empty()) values.push_back(1);
        const auto [least, most] = std::ranges::minmax(values);
        min_ = axis.min.value_or(std::min(least, axis.max.value_or(least)));
        max_ = axis.max.value_or(std::max(most, min_));
        if (!axis.categories.empty()) {
            min_ = -0.5;
            max_ = static_cast<double>(axis.categories.size()) - 0.5;
        } else if (axis.logarithmic) {
            if (!axis.min) min_ /= 1.1;
            if (!axis.max) max_ *= 1.1;
            step_ = round_step(max_ - min_);  // for a range too narrow for 1, 2 and 5
        } else {
            const bool flat = max_ - min_ <= 1e-9 * std::max(std::abs(max_), 1e-9);
            const double margin = flat ? std::max(std::abs(max_) / 10, 1.0) : (max_ - min_) / 50;
            step_ = axis.step.value_or(round_step(max_ - min_ + 2 * margin));
            if (!axis.min) min_ = step_ * std::floor((min_ - margin) / step_);
            if (!axis.max || flat) max_ = step_ * std::ceil((max_ + margin) / step_);
        }
    }

    /// 0 at the axis's start and 1 at its end.
    double part(double value) const {
        const double along = (warp(value) - warp(min_)) / (warp(max_) - warp(min_));
        return axis_.reversed ? 1 - along : along;
    }

    std::vector<Tick> ticks() const {
        constexpr int most = 100;
        std::vector<Tick> all;
        const auto add = [&](double value) {
            if (!(std::abs(part(value) - 0.5) < 0.500001)) return;
            const bool thousands = axis_.logarithmic && value >= 1000;
            all.push_back({value, thousands ? fmt::format("{:g}k", value / 1000)
                                            : fmt::format("{:g}", value + 0.0)});
        };
        if (!axis_.categories.empty()) {
            for (const std::string& name : axis_.categories) {
                all.push_back({static_cast<double>(all.size()), name});
            }
        } else if (axis_.logarithmic && max_ / min_ > 8) {
            for (int i = 0; i < most; ++i) {
                const double decade = std::pow(10, std::floor(std::log10(min_)) + i);
                add(decade);
                if (max_ / min_ > 1e4) continue;
                add(2 * decade);
                add(5 * decade);
            }
        } else {
            for (int i = 0; i < most; ++i) add(step_ * (std::floor(min_ / step_) + i));
        }
        return all;
    }

private:
    double warp(double value) const { return axis_.logarithmic ? std::log(value) : value; }

    const Axis& axis_;
    double min_ = 0, max_ = 1, step_ = 1;
};

std::vector<double> values_along(const Plot& plot, bool vertical) {
    std::vector<double> values;
    for (const Series& series : plot.series) {
        for (const Point& point : series.points) {
            values.push_back(vertical ? point.y : point.x);
            if (vertical)
                values.insert(values.end(), {point.low.value_or(NAN), point.high.value_or(NAN)});
        }
    }
    return values;
}

struct Pixel {
    double x, y;
};

/// Cuts a line to the plotting area (Liang and Barsky). Returns whether any of it is left.
bool clip(Pixel& from, Pixel& to) {
    const Pixel way{to.x - from.x, to.y - from.y};
    if (!std::isfinite(way.x + way.y)) return false;
    double enter = 0;
    double leave = 1;
    for (const auto& [speed, room] : {std::pair{-way.x, from.x},
                                      {way.x, area_width - from.x},
                                      {-way.y, from.y},
                                      {way.y, area_height - from.y}}) {
        if (speed == 0 && room < -0.01) return false;
        if (speed < 0) enter = std::max(enter, (room + 0.01) / speed);
        if (speed > 0) leave = std::min(leave, (room + 0.01) / speed);
    }
    to = {from.x + leave * way.x, from.y + leave * way.y};
    from = {from.x + enter * way.x, from.y + enter * way.y};
    return enter <= leave;
}

/// The steps of a path, within the plotting area.
class Pen {
public:
    void line(Pixel from, Pixel to) {
        if (!clip(from, to)) return;
        if (!(std::hypot(from.x - at_.x, from.y - at_.y) < 0.01)) {
            steps += fmt::format("M{:.1f} {:.1f}", from.x, from.y);
        }
        steps += fmt::format("L{:.1f} {:.1f}", to.x, to.y);
        at_ = to;
    }
    std::string steps;

private:
    Pixel at_{NAN, NAN};
};

std::string dot(Pixel at, Mark mark) {
    return fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"{}\"/>", at.x, at.y,
                       mark == Mark::small_points ? 1.5 : 3);
}

bool has_line(Mark mark) { return mark != Mark::points && mark != Mark::small_points; }
bool has_dots(Mark mark) { return mark != Mark::line && mark != Mark::dashed_line; }

std::string styled(const Plot& plot, std::size_t index, const std::string& line,
                   const std::string& bars, const std::string& dots) {
    const Series& series = plot.series[index];
    const char* colour = palette[(series.colour ? *series.colour : index) % palette.size()];
    std::string svg = path(bars, colour, "stroke-width=\"1.2\"");
    if (has_line(series.mark)) {
        svg += path(line, colour,
                    series.mark == Mark::dashed_line
                        ? R"(stroke-width="1.5" stroke-dasharray="5 3")"
                        : R"(stroke-width="1.5" stroke-linejoin="round")");
    }
    if (has_dots(series.mark)) svg += fmt::format("<g fill=\"{}\">{}</g>\n", colour, dots);
    return svg;
}

std::string draw_series(const Plot& plot, std::size_t index, const Scale& x, const Scale& y) {
    const auto pixel = [&](double across, double up) {
        return Pixel{area_width * x.part(across), area_height * (1 - y.part(up))};
    };
    Pen line;
    Pen bars;
    std::string dots;
    Pixel last{NAN, NAN};
    for (const Point& point : plot.series[index].points) {
        const Pixel here = pixel(point.x, point.y);
        line.line(last, here);
        last = here;
        if (Pixel from = here, to = here; clip(from, to))
            dots += dot(here, plot.series[index].mark);
        for (const std::optional<double>& end : {point.low, point.high}) {
            if (!end) continue;
            const Pixel tip = pixel(point.x, *end);
            bars.line(here, tip);
            bars.line({tip.x - 4, tip.y}, {tip.x + 4, tip.y});
        }
    }
    return styled(plot, index, line.steps, bars.steps, dots);
}

/// The room below the axis that names take when they must be slanted to fit; 0 if they need not.
double slant_height(const Axis& axis) {
    double widest = 0;
    for (const std::string& name : axis.categories) {
        widest = std::max(widest, letter_width * static_cast<double>(name.size()));
    }
    const bool fit = widest * static_cast<double>(axis.categories.size()) <= area_width;
    return fit ? 0 : std::min(widest, longest_name) * std::sin(slant_degrees * radians_per_degree);
}

std::string draw_axes(const Plot& plot, const Scale& x, const Scale& y) {
    std::string grid;
    std::string labels;
    const double slant = slant_height(plot.x);
    for (const auto& [value, label] : x.ticks()) {
        const double at = area_width * x.part(value);
        grid += fmt::format("M{:.1f} 0V{}", at, area_height);
        if (slant == 0) {
            labels += text_at(at, area_height + 16, "middle", label);
            continue;
        }
        const double room = (left_margin + at) / std::cos(slant_degrees * radians_per_degree);
        labels += text_at(0, 0, "end", shortened(label, std::min(room - 10, longest_name)),
                          fmt::format("transform=\"translate({:.1f} {}) rotate({})\"", at + 4,
                                      area_height + 14, -slant_degrees));
    }
    for (const auto& [value, label] : y.ticks()) {
        const double at = area_height * (1 - y.part(value));
        grid += fmt::format("M0 {:.1f}H{}", at, area_width);
        labels += text_at(-6, at + 4, "end", label);
    }
    return path(grid, "#e2e2e2", "") +
           path(fmt::format("M0 0H{}V{}H0Z", area_width, area_height), "#777777", "") + labels +
           text_at(0, -10, "start", shortened(plot.title, area_width * 0.85),
                   R"(font-size="14" font-weight="bold")") +
           text_at(area_width / 2, area_height + slant + 34, "middle", plot.x.label) +
           text_at(-area_height / 2, -48, "middle", plot.y.label, R"x(transform="rotate(-90)")x");
}

/// With its key at the height `key_y`.
std::string draw_heat_map(HeatMap map, const Scale& x, const Scale& y, double key_y) {
    for (double& edge : map.x_edges) edge = area_width * x.part(edge);
    for (double& edge : map.y_edges) edge = area_height * (1 - y.part(edge));
    constexpr double key_start = area_width / 2, key_width = area_width / 2 - 12;
    std::string svg = draw_cells(map) +
                      draw_cells(colour_key(map, key_start, key_y - 6, key_width, 10)) +
                      text_at(key_start - 14, key_y + 3, "end", map.label);
    for (const double part : {0.0, 0.25, 0.5, 0.75, 1.0}) {
        svg += text_at(key_start + part * key_width, key_y + 17, "middle",
                       fmt::format("{:g}", std::lerp(map.min, map.max, part)));
    }
    return svg;
}

struct Drawing {
    std::string svg;  ///< with its origin at the top left of the plotting area
    double height;
};

Drawing draw(const Plot& plot) {
    const Scale x(plot.x, values_along(plot, false));
    const Scale y(plot.y, values_along(plot, true));
    std::string svg = draw_axes(plot, x, y);
    Pixel key{0, area_height + slant_height(plot.x) + axis_room + 4};
    if (plot.heat_map) {
        svg += draw_heat_map(*plot.heat_map, x, y, key.y);
        key.y += 2 * legend_row;
    }
    for (std::size_t i = 0; i < plot.series.size(); ++i) {
        svg += draw_series(plot, i, x, y);
        const std::string name = shortened(plot.series[i].name, area_width - 40);
        if (name.empty()) continue;
        const double width = 40 + letter_width * static_cast<double>(name.size());
        if (key.x > 0 && key.x + width > area_width) key = {0, key.y + legend_row};
        svg += styled(plot, i, fmt::format("M{:.1f} {:.1f}h20", key.x, key.y), "",
                      dot({key.x + 10, key.y}, plot.series[i].mark));
        svg += text_at(key.x + 26, key.y + 4, "start", name);
        key.x += width;
    }
    return {svg, top_margin + key.y + (key.x > 0 ? legend_row : 0)};
}

}  // namespace

std::string escape_markup(std::string_view text) {
    std::string safe;
    while (!text.empty()) {
        const std::size_t length = character_length(text);
        constexpr std::array entities{"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
        if (const std::size_t i = std::string_view("&<>\"'").find(text[0]); i < entities.size()) {
            safe += entities[i];
        } else {
            safe += length == 0 ? "\uFFFD" : text.substr(0, length);
        }
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return safe;
}

std::string to_svg(const std::vector<Plot>& plots, int columns, std::string_view title) {
    const std::size_t across = std::max(columns, 1);
    const double width = plot_width * static_cast<double>(across);
    std::string body;
    double top = 0;
    if (!title.empty()) {
        body = text_at(left_margin, 26, "start", shortened(title, width * 0.6),
                       R"(font-size="17" font-weight="bold")");
        top = heading_height;
    }
    double bottom = top;
    for (std::size_t i = 0; i < plots.size(); ++i) {
        if (i % across == 0) top = bottom;
        const Drawing drawing = draw(plots[i]);
        body += fmt::format("<g transform=\"translate({} {})\">\n{}</g>\n",
                            plot_width * static_cast<double>(i % across) + left_margin,
                            top + top_margin, drawing.svg);
        bottom = std::max(bottom, top + drawing.height);
    }
    return fmt::format(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{0}\" height=\"{1}\" "
        "viewBox=\"0 0 {0} {1}\" font-family=\"sans-serif\" font-size=\"12\" fill=\"#222222\">\n"
        "<title>{2}</title>\n<rect width=\"{0}\" height=\"{1}\" fill=\"#ffffff\"/>\n{3}</svg>\n",
        width, bottom, escape_markup(title.empty() && !plots.empty() ? plots[0].title : title),
        body);
}

}  // namespace pinna::analysis
