#include "analysis/comparison.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "analysis/measurements.hpp"
#include "pinna/installation.hpp"

namespace pinna::analysis {
namespace {

using All = std::vector<RendererMeasurements>;

/// Of the finite values; NaN if there are none.
struct Extent {
    double least = NAN, most = NAN, mean = NAN, rms = NAN;

    explicit Extent(std::vector<double> values) {
        std::erase_if(values, [](double value) { return !std::isfinite(value); });
        if (values.empty()) return;
        const auto count = static_cast<double>(values.size());
        least = std::ranges::min(values);
        most = std::ranges::max(values);
        mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
        rms = std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                        count);
    }
    double largest() const { return std::max(std::abs(least), std::abs(most)); }
};

/// Over the ring, whose last direction repeats its first.
Extent around(const RendererMeasurements& one, double DirectionResponse::* value,
              const RendererMeasurements* less = nullptr) {
    std::vector<double> values;
    for (std::size_t i = 1; i < one.ring.size(); ++i) {
        values.push_back(one.ring[i].*value - (less ? less->ring[i].*value : 0));
    }
    return Extent(std::move(values));
}

/// What is this far below a spectrum's strongest band is no part of the sound.
constexpr double spectrum_range_db = 60;

/// NaN if it is silent.
double strongest_db(const RendererMeasurements& one) {
    std::vector<double> levels;
    levels.reserve(one.spectrum.size());
    for (const Band& band : one.spectrum) levels.push_back(band.level_db);
    return Extent(std::move(levels)).most;
}

/// Each band's level less that of the first renderer with the same kind of output, without their
/// mean: ear signals hold the filter of a head, and loudspeaker feeds do not. NaN where that
/// renderer has no sound, and for a later one that is alone of its kind.
std::vector<double> colouration(const RendererMeasurements& one, const All& all) {
    std::vector<double> differences(one.spectrum.size(), NAN);
    if (&one != all.data() &&
        std::ranges::count(all, one.output, &RendererMeasurements::output) < 2)
        return differences;
    const auto& first = *std::ranges::find(all, one.output, &RendererMeasurements::output);
    const double floor_db = strongest_db(first) - spectrum_range_db;
    for (std::size_t i = 0; i < one.spectrum.size(); ++i) {
        const double own = first.spectrum[i].level_db;
        if (own > floor_db) differences[i] = one.spectrum[i].level_db - own;
    }
    const double mean = Extent(differences).mean;
    for (double& difference : differences) difference -= mean;
    return differences;
}

/// It ends where the weakest renderer's sound does, however far empty bands lie below that.
Axis spectrum_axis(const All& all) {
    std::vector<double> floors;
    std::vector<double> levels;
    for (const RendererMeasurements& one : all) {
        floors.push_back(strongest_db(one) - spectrum_range_db);
        for (const Band& band : one.spectrum) levels.push_back(band.level_db);
    }
    const double floor_db = 10 * std::floor(Extent(std::move(floors)).least / 10);
    Axis axis{"dB re full scale"};
    if (Extent(std::move(levels)).least < floor_db) axis.min = floor_db;
    return axis;
}

template <class Value>
Plot plot_each(const All& all, std::string title, Axis x, Axis y, Value points_of) {
    Plot plot{std::move(title), std::move(x), std::move(y), {}};
    for (const RendererMeasurements& one : all) {
        const std::vector<Point> points = points_of(one);
        if (std::ranges::none_of(points, [](const Point& at) { return std::isfinite(at.y); }))
            continue;
        const auto index = static_cast<int>(&one - all.data());
        // Dashes let a curve show that lies under another, and tell the palette's rounds apart.
        const bool is_dashed = (index + index / 8) % 2 == 1;
        plot.series.push_back(
            {one.name, points, is_dashed ? Mark::dashed_line : Mark::line, index});
    }
    return plot;
}

Plot ring_plot(const All& all, std::string title, Axis y, double DirectionResponse::* value) {
    const Axis azimuth{.label = "Azimuth of the source (degrees; left is positive)",
                       .min = -180,
                       .max = 180,
                       .step = 45,
                       .reversed = true};
    return plot_each(all, std::move(title), azimuth, std::move(y),
                     [&](const RendererMeasurements& one) {
                         std::vector<Point> points;
                         points.reserve(one.ring.size());
                         for (const DirectionResponse& at : one.ring)
                             points.push_back({at.azimuth, at.*value});
                         return points;
                     });
}

std::vector<Plot> spectrum_plots(const All& all) {
    const Axis frequency{.label = "Frequency (Hz)", .logarithmic = true};
    const auto levels = [](const RendererMeasurements& one) {
        std::vector<Point> points;
        points.reserve(one.spectrum.size());
        for (const Band& band : one.spectrum) points.push_back({band.centre_hz, band.level_db});
        return points;
    };
    const auto differences = [&](const RendererMeasurements& one) {
        std::vector<Point> points = levels(one);
        const std::vector<double> values = colouration(one, all);
        for (std::size_t i = 0; i < points.size(); ++i) points[i].y = values[i];
        return points;
    };
    return {
        plot_each(all, "Spectrum in thirds of an octave", frequency, spectrum_axis(all), levels),
        plot_each(all, "Colouration against the first of its kind", frequency, {"dB"},
                  differences)};
}

Row scene_row(const RendererMeasurements& one, const All& all) {
    return {{"name", "renderer", one.name},
            {"output", "output", one.output},
            {"channels", "channels", one.channels},
            {"loudness_lufs", "LUFS", one.loudness_lufs, 1},
            {"peak_db", "peak dB", one.peak_db, 1},
            {"colouration_db", "colouration dB", Extent(colouration(one, all)).rms, 2},
            {"motion_artefacts_db", "artefacts dB", one.motion_artefacts_db, 0},
            {"latency_ms", "latency ms", one.latency_ms, 2},
            {"onset_ms", "onset ms", one.onset_ms, 2},
            {"cpu_percent", "CPU %", one.cpu_percent, 2}};
}

Section ring_section(const All& all) {
    Section section{
        "directions", "Around the head",
        "An impulse from 1 m in a free field, every 5 degrees of azimuth. Interaural "
        "time (ITD) and level (ILD) differences are positive when the left ear leads or "
        "is louder; each is given at its largest, and as the RMS of its difference from "
        "the first headphone renderer's. The energy vector (rE) of loudspeakers is "
        "given by its mean length and its mean angle from the source."};
    const auto first = std::ranges::find(all, "headphones", &RendererMeasurements::output);
    for (const RendererMeasurements& one : all) {
        const RendererMeasurements* base = first == all.end() ? &one : &*first;
        const Extent level = around(one, &DirectionResponse::level_db);
        section.rows.push_back(
            {{"name", "renderer", one.name},
             {"level_range_db", "level range dB", level.most - level.least, 1},
             {"max_itd_us", "ITD us", around(one, &DirectionResponse::itd_us).largest(), 0},
             {"itd_difference_us", "off by us", around(one, &DirectionResponse::itd_us, base).rms,
              0},
             {"max_ild_db", "ILD dB", around(one, &DirectionResponse::ild_db).largest(), 1},
             {"ild_difference_db", "off by dB", around(one, &DirectionResponse::ild_db, base).rms,
              1},
             {"energy_vector_length", "rE length",
              around(one, &DirectionResponse::vector_length).mean, 3},
             {"energy_vector_error", "rE error deg",
              around(one, &DirectionResponse::vector_error_degrees).mean, 1}});
    }
    section.plots = {
        ring_plot(all, "Interaural time difference", {"µs"}, &DirectionResponse::itd_us),
        ring_plot(all, "Interaural level difference", {"dB"}, &DirectionResponse::ild_db),
        ring_plot(all, "Direction of the energy vector", {.label = "Azimuth (degrees)", .step = 45},
                  &DirectionResponse::vector_azimuth),
        ring_plot(all, "Length of the energy vector", {"Length", 0, 1, 0.2},
                  &DirectionResponse::vector_length),
        ring_plot(all, "Level of all channels", {"dB re the source"},
                  &DirectionResponse::level_db)};
    std::erase_if(section.plots, [](const Plot& plot) { return plot.series.empty(); });
    return section;
}

void add_curves(const All& all, Report& report) {
    Section spectrum{"spectrum", ""};
    Section ring{"ring", ""};
    for (const RendererMeasurements& one : all) {
        for (const Band& band : one.spectrum) {
            spectrum.rows.push_back({{"name", "", one.name},
                                     {"frequency", "", band.centre_hz},
                                     {"level_db", "", band.level_db}});
        }
        for (const DirectionResponse& at : one.ring) {
            ring.rows.push_back({{"name", "", one.name},
                                 {"azimuth", "", at.azimuth},
                                 {"level_db", "", at.level_db},
                                 {"itd_us", "", at.itd_us},
                                 {"ild_db", "", at.ild_db},
                                 {"energy_vector_length", "", at.vector_length},
                                 {"energy_vector_azimuth", "", at.vector_azimuth},
                                 {"energy_vector_error", "", at.vector_error_degrees}});
        }
    }
    report.sections.insert(report.sections.end(), {spectrum, ring});
}

}  // namespace

Comparison compare_renderers(const Scene& scene, const std::string& input,
                             const std::vector<ComparedPreset>& presets,
                             const EngineOptions& options) {
    All all;
    std::vector<std::filesystem::path> files = scene.files();
    for (const ComparedPreset& compared : presets) {
        RendererMeasurements one = measure_renderer(scene, compared.preset, options);
        files.insert(files.end(), one.files.begin(), one.files.end());
        one.name = compared.name;
        if (std::ranges::count(all, one.name, &RendererMeasurements::name) > 0) {
            one.name += fmt::format(" ({})", all.size() + 1);
        }
        all.push_back(std::move(one));
    }
    Report report;
    report.title = "Renderers compared on " + input;
    report.facts = {{"pinna", "Pinna", std::string(version())}};
    Section overview{
        "renderers", "Overview",
        "Loudness (ITU-R BS.1770), peak, spectrum and CPU are of the scene. Colouration "
        "is the RMS difference from the spectrum of the first renderer with the same kind of "
        "output, level aside. Ear signals and loudspeaker feeds are not compared. "
        "Artefacts are what lies over 100 Hz from a 1 kHz tone that orbits at 90 "
        "degrees a second. Latency is as declared; the onset is what an impulse shows "
        "beyond it. CPU is the whole engine's share of one core."};
    for (const RendererMeasurements& one : all) {
        overview.rows.push_back(scene_row(one, all));
        if (!std::isfinite(one.peak_db))
            report.notes.push_back(one.name + " is silent on this scene.");
    }
    overview.plots = spectrum_plots(all);
    report.sections = {overview, ring_section(all)};
    add_curves(all, report);
    return {report, files};
}

}  // namespace pinna::analysis
