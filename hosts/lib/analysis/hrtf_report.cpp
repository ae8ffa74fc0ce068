#include "analysis/hrtf_report.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "analysis/plot.hpp"
#include "dsp/decibels.hpp"
#include "hrtf/filter_set.hpp"
#include "hrtf/interaural.hpp"
#include "io/hrtf_file.hpp"
#include "io/json.hpp"
#include "io/text.hpp"

namespace pinna::analysis {
namespace {

constexpr double report_rate = 48000;

/// The set as the binaural renderer plays it with linear interpolation and without calibration, at
/// its greatest distance.
class RenderedHrtf {
public:
    explicit RenderedHrtf(const hrtf::FilterSet& set)
        : set_(set), correlator_(set.taps, report_rate) {}

    /// Positive where the left ear leads.
    double delay_us(Vec3 direction) const {
        const auto [filters, delays] = blend(direction);
        const double in_filters_s = correlator_(filters[0], filters[1]).peak_near(0);
        return 1e6 * (in_filters_s + (delays[1] - delays[0]) / report_rate);
    }

    /// Of the left ear over the right, for white noise.
    double level_db(Vec3 direction) const {
        const auto energy = [](const std::vector<float>& filter) {
            return std::inner_product(filter.begin(), filter.end(), filter.begin(), 1e-30);
        };
        const hrtf::Blend pair = blend(direction);
        return power_to_db(energy(pair.filters[0]) / energy(pair.filters[1]));
    }

    std::vector<Point> spectrum(Vec3 direction, std::size_t ear) const {
        std::vector<double> frequencies;
        for (int step = 0; step <= 400; ++step)
            frequencies.push_back(100 * std::pow(200, step / 400.0));
        return spectrum(direction, ear, frequencies);
    }

    std::vector<Point> spectrum(Vec3 direction, std::size_t ear,
                                std::span<const double> frequencies) const {
        const std::vector<float> filter = blend(direction).filters[ear];
        std::vector<Point> points;
        for (const double hz : frequencies) {
            const std::complex<double> turn =
                std::polar(1.0, 2 * std::numbers::pi * hz / report_rate);
            std::complex<double> sum;
            for (const float tap : filter) sum = sum * turn + static_cast<double>(tap);
            points.push_back({hz, amplitude_to_db(std::abs(sum) + 1e-20)});
        }
        return points;
    }

private:
    hrtf::Blend blend(Vec3 direction) const {
        return set_.blend(set_.distances.size() - 1, direction);
    }

    const hrtf::FilterSet& set_;
    hrtf::Correlator correlator_;
};

using InterauralCue = double (RenderedHrtf::*)(Vec3) const;

Axis azimuth_axis() {
    return {.label = "azimuth in degrees (positive is left)",
            .min = -180,
            .max = 180,
            .step = 45,
            .reversed = true};
}

Plot plot_grid(const hrtf::FilterSet& set) {
    Series measured{"measured", {}, Mark::small_points};
    Series filled{"filled in", {}, Mark::small_points};
    for (std::size_t i = 0; i < set.mesh.points().size(); ++i) {
        const Vec3 point = set.mesh.points()[i];
        if (set.mesh.is_centre(i)) continue;
        (i < set.measured_points ? measured : filled)
            .points.push_back({azimuth_deg(point), elevation_deg(point)});
    }
    Plot plot{"Grid",
              azimuth_axis(),
              {.label = "elevation in degrees", .min = -90, .max = 90, .step = 30},
              {measured}};
    if (!filled.points.empty()) plot.series.push_back(filled);
    return plot;
}

Plot plot_spectra(std::string title, std::vector<Series> series) {
    double peak_db = -200;
    for (const Series& one : series) {
        peak_db = std::max(peak_db, std::ranges::max(one.points, {}, &Point::y).y);
    }
    const double top_db = 10 * std::ceil(peak_db / 10 + 0.05);
    return {std::move(title),
            {.label = "frequency in Hz", .min = 100, .max = 20000, .logarithmic = true},
            {.label = "gain in dB", .min = top_db - 60, .max = top_db, .step = 10},
            std::move(series)};
}

Plot plot_cue(const RenderedHrtf& rendered, InterauralCue cue, std::string title,
              std::string label) {
    Plot plot{std::move(title), azimuth_axis(), {.label = std::move(label)}, {}};
    for (const int elevation : {0, 30, 60, -30}) {
        Series& series = plot.series.emplace_back();
        series.name = fmt::format("elevation {}°", elevation);
        for (int azimuth = -180; azimuth <= 180; ++azimuth) {
            series.points.push_back(
                {1.0 * azimuth, (rendered.*cue)(direction_at(azimuth, elevation))});
        }
    }
    return plot;
}

/// One ear's gain from below the front, over the head, to below the back.
HeatMap median_plane(const RenderedHrtf& rendered, std::size_t ear) {
    constexpr int lowest = -90, highest = 270, angle_step = 3, top_hz = 20000, hz_step = 125;
    HeatMap map{{0}, {lowest}, {}, "gain in dB"};
    std::vector<double> frequencies;
    for (int hz = hz_step; hz <= top_hz; hz += hz_step) {
        map.x_edges.push_back(hz / 1000.0);
        frequencies.push_back(hz - hz_step / 2.0);
    }
    for (int angle = lowest + angle_step; angle <= highest; angle += angle_step) {
        map.y_edges.push_back(angle);
        const Vec3 direction = direction_at(0, angle - angle_step / 2.0);
        for (const Point& point : rendered.spectrum(direction, ear, frequencies)) {
            map.values.push_back(point.y);
        }
    }
    return map;
}

Plot plot_median_plane(std::string title, HeatMap map) {
    const Axis across{.label = "frequency in kHz", .min = 0, .max = map.x_edges.back(), .step = 2};
    const Axis up{.label = "degrees: 0 ahead, 90 above, 180 behind",
                  .min = map.y_edges.front(),
                  .max = map.y_edges.back(),
                  .step = 45};
    return {std::move(title), across, up, {}, std::move(map)};
}

/// Each ear of each set with one scale of colours, and then the differences between two sets.
void add_median_planes(std::span<const RenderedHrtf> sets, std::span<const std::string> names,
                       std::vector<Plot>& plots) {
    constexpr std::array sides{"left", "right"};
    constexpr double range_db = 40, difference_db = 20;
    std::vector<HeatMap> maps;
    double top_db = -400;
    for (std::size_t i = 0; i < 2 * sets.size(); ++i) {
        maps.push_back(median_plane(sets[i / 2], i % 2));
        top_db = std::max(top_db, 5 * std::ceil(std::ranges::max(maps.back().values) / 5));
    }
    for (std::size_t i = 0; i < maps.size(); ++i) {
        maps[i].min = top_db - range_db;
        maps[i].max = top_db;
        const std::string whose = sets.size() > 1 ? ": " + names[i / 2] : "";
        plots.push_back(
            plot_median_plane(fmt::format("Median plane, {} ear{}", sides[i % 2], whose), maps[i]));
    }
    for (std::size_t ear = 0; sets.size() > 1 && ear < 2; ++ear) {
        HeatMap map{maps[ear].x_edges,
                    maps[ear].y_edges,
                    maps[ear].values,
                    "dB by which the first set is louder",
                    -difference_db,
                    difference_db,
                    true};
        std::ranges::transform(map.values, maps[2 + ear].values, map.values.begin(), std::minus{});
        plots.push_back(plot_median_plane(
            fmt::format("Median plane, {} ear: the difference", sides[ear]), map));
    }
}

/// Adds another set's curves, dashed and in the same colours, and its measured directions.
void lay_over(Plot& plot, Plot other, const std::string& name) {
    if (plot.series[0].mark == Mark::small_points) {
        plot.series.push_back(
            {"measured in " + name, other.series[0].points, Mark::small_points, 2});
        return;
    }
    int colour = 0;
    for (Series& series : other.series) {
        plot.series.push_back({"", std::move(series.points), Mark::dashed_line, colour++});
    }
    constexpr int black = 6;
    plot.series.push_back({name, {}, Mark::dashed_line, black});
    plot.y.min = std::min(plot.y.min, other.y.min);
    plot.y.max = std::max(plot.y.max, other.y.max);
}

std::vector<Plot> plots_of(const hrtf::FilterSet& set, const RenderedHrtf& rendered) {
    const auto both_ears = [&](double azimuth) {
        return std::vector<Series>{{"left ear", rendered.spectrum(direction_at(azimuth, 0), 0)},
                                   {"right ear", rendered.spectrum(direction_at(azimuth, 0), 1)}};
    };
    return {plot_grid(set),
            plot_spectra("Spectra in the median plane, left ear",
                         {{"ahead", rendered.spectrum({1, 0, 0}, 0)},
                          {"45° up", rendered.spectrum(direction_at(0, 45), 0)},
                          {"above", rendered.spectrum({0, 0, 1}, 0)},
                          {"behind", rendered.spectrum({-1, 0, 0}, 0)}}),
            plot_spectra("Spectra from the left (azimuth 90°)", both_ears(90)),
            plot_spectra("Spectra from the right (azimuth -90°)", both_ears(-90)),
            plot_cue(rendered, &RenderedHrtf::delay_us, "Interaural delay, 300 Hz to 1.5 kHz",
                     "µs by which the left ear leads"),
            plot_cue(rendered, &RenderedHrtf::level_db, "Interaural level, white noise",
                     "dB by which the left ear is louder")};
}

double rounded(double value, double scale) { return std::round(value * scale) / scale + 0.0; }

/// The greatest size of a cue in the horizontal plane.
double greatest(const RenderedHrtf& rendered, InterauralCue cue) {
    double most = 0;
    for (int azimuth = 0; azimuth < 360; ++azimuth) {
        most = std::max(most, std::abs((rendered.*cue)(direction_at(azimuth, 0))));
    }
    return most;
}

Json figures_of(const hrtf::Measurements& measured, const hrtf::FilterSet& set,
                const RenderedHrtf& rendered) {
    const auto [lowest, highest] = std::ranges::minmax(measured.directions, {}, &Vec3::z);
    std::vector<double> distances;
    distances.reserve(set.distances.size());
    for (const float distance : set.distances) distances.push_back(rounded(distance, 1000));
    return {{"file", measured.description.name},
            {"convention", measured.description.convention},
            {"sample_rate", measured.sample_rate},
            {"frames", measured.frames},
            {"measurements", measured.count()},
            {"directions", set.measured_points},
            {"min_elevation", rounded(elevation_deg(lowest), 10)},
            {"max_elevation", rounded(elevation_deg(highest), 10)},
            {"distances", distances},
            {"head_radius", rounded(set.head_radius, 10000)},
            {"max_interaural_delay_us", rounded(greatest(rendered, &RenderedHrtf::delay_us), 1)},
            {"max_interaural_level_db", rounded(greatest(rendered, &RenderedHrtf::level_db), 10)}};
}

std::string in_words(const Json& figures, const hrtf::Description& description) {
    std::string text = description.name + "\n";
    const auto row = [&](std::string_view label, const std::string& value) {
        if (!value.empty()) text += fmt::format("  {:<18}{}\n", label, value);
    };
    const auto number = [&](const char* key) { return figures.at(key).get<double>(); };
    row("convention", description.convention);
    for (const auto& [attribute, label] : {std::pair{"Title", "title"},
                                           {"DatabaseName", "database"},
                                           {"ListenerShortName", "listener"},
                                           {"Organization", "organisation"},
                                           {"License", "licence"}}) {
        const auto found = description.attributes.find(attribute);
        if (found != description.attributes.end() && !found->second.empty()) {
            row(label, in_quotes(found->second));
        }
    }
    row("responses", fmt::format("{:.0f} pairs of {:.0f} frames at {:g} Hz", number("measurements"),
                                 number("frames"), number("sample_rate")));
    row("directions",
        fmt::format("{:.0f}, at elevations from {:g} to {:g} degrees", number("directions"),
                    number("min_elevation"), number("max_elevation")));
    row("distance",
        fmt::format("{:g} m", fmt::join(figures.at("distances").get<std::vector<double>>(), ", ")));
    row("interaural delay", fmt::format("up to {:g} µs", number("max_interaural_delay_us")));
    row("interaural level", fmt::format("up to {:g} dB", number("max_interaural_level_db")));
    row("head radius", fmt::format("{:g} m", number("head_radius")));
    return text;
}

/// Adds a set's text and remarks to the report, and returns its part of the JSON.
Json describe_set(const hrtf::Measurements& measured, const hrtf::FilterSet& set,
                  const RenderedHrtf& rendered, HrtfReport& report) {
    Json figures = figures_of(measured, set, rendered);
    report.text += in_words(figures, measured.description);
    figures["warnings"] = Json::array();
    figures["notes"] = Json::array();
    for (const auto& [warning, text] : set.remarks) {
        figures[warning ? "warnings" : "notes"].push_back(text);
        (warning ? report.warnings : report.notes)
            .push_back(measured.description.name + ": " + text);
    }
    figures["attributes"] = measured.description.attributes;
    return figures;
}

}  // namespace

HrtfReport report_on_hrtf(const std::filesystem::path& file, const std::filesystem::path& against) {
    std::vector files{file};
    if (!against.empty()) files.push_back(against);
    HrtfReport report;
    std::vector<hrtf::FilterSet> sets;
    sets.reserve(files.size());  // since `rendered` refers to them
    std::vector<RenderedHrtf> rendered;
    std::vector<std::string> names;
    std::vector<Json> figures;
    for (const std::filesystem::path& each : files) {
        const hrtf::Measurements measured = load_measurements(each, hrtf::Content::hrtf);
        sets.push_back(hrtf::prepare(
            measured, {.sample_rate = report_rate, .calibration = hrtf::Calibration::none}));
        figures.push_back(
            describe_set(measured, sets.back(), rendered.emplace_back(sets.back()), report));
        names.push_back((file.filename() == against.filename() ? each : each.filename()).string());
    }
    std::vector<Plot> plots = plots_of(sets[0], rendered[0]);
    std::string title = names[0];
    if (sets.size() > 1) {
        std::vector<Plot> others = plots_of(sets[1], rendered[1]);
        for (std::size_t i = 0; i < plots.size(); ++i)
            lay_over(plots[i], std::move(others[i]), names[1]);
        figures[0]["against"] = figures[1];
        title += " against " + names[1];
    }
    add_median_planes(rendered, names, plots);
    report.json = to_text(figures[0], true);
    report.svg = to_svg(plots, 2, title);
    return report;
}

}  // namespace pinna::analysis
