// A pair's interaural delay is chosen so that, together with its minimum-phase filters, it has the
// measured pair's own low-frequency correlation peak. What both ears share is taken from a sphere:
// measured arrival times mostly show how the subject and the rig moved, and would be heard as a
// flutter in the pitch of a moving source.
#include "hrtf/delays.hpp"

#include "dsp/decibels.hpp"
#include "hrtf/failure.hpp"
#include "hrtf/interaural.hpp"
#include "hrtf/spectrum.hpp"

namespace pinna::hrtf {
namespace {

constexpr double speed_of_sound = 343;
constexpr double usual_head_radius = 0.0875;
/// Delays that fit a smaller head than this say nothing of a head.
constexpr double least_head_radius = 0.01;
constexpr double max_interaural_s = 2.5e-3;

/// Woodworth's delay at the left ear of a sphere, in seconds for each metre of radius.
double sphere_delay(double y) {
    return (y > 0 ? -y : std::asin(std::min(-y, 1.0))) / speed_of_sound;
}

double sphere_interaural(double y) { return sphere_delay(-y) - sphere_delay(y); }

/// One shell's interaural delays: a sphere's, plus what is left over at each point.
struct Fit {
    double radius = usual_head_radius;  ///< negative if the right ear leads on the left
    std::vector<double> rest_s;
};

/// A measured pair, with a first guess at its delay from the onsets.
struct MeasuredPair {
    Correlation correlation;
    double onset_lag_s = 0;
    /// From the correlation's peak to the delay that the filters need.
    double offset_s = 0;
};

std::vector<MeasuredPair> correlate(const FilterSet& set, const Measurements& measured,
                                    const Shell& shell, std::size_t distance, double sample_rate) {
    const Correlator of_measured(measured.frames, measured.sample_rate);
    const Correlator of_filters(set.taps, sample_rate);
    const auto lead_in = static_cast<std::size_t>(2e-3 * measured.sample_rate);
    std::vector<MeasuredPair> pairs;
    for (const auto& [point, m, area] : shell.members) {
        std::array<std::span<const float>, 2> ears;
        std::array<double, 2> onsets_s{};
        std::array<double, 2> starts_s{};
        for (std::size_t ear = 0; ear < 2; ++ear) {
            const std::size_t first = onset(measured.response(m, ear), 0.25F);
            const std::size_t skipped = first - std::min(first, lead_in);
            ears[ear] = measured.response(m, ear).subspan(skipped);
            onsets_s[ear] = static_cast<double>(first - skipped) / measured.sample_rate;
            starts_s[ear] = static_cast<double>(skipped) / measured.sample_rate +
                            measured.delays_s[2 * m + ear];
        }
        const double in_filters_s =
            of_filters(set.filter(distance, point, 0), set.filter(distance, point, 1)).peak_near(0);
        pairs.push_back({of_measured(ears[0], ears[1]), onsets_s[1] - onsets_s[0],
                         starts_s[1] - starts_s[0] - in_filters_s});
    }
    return pairs;
}

/// Turns one ear's polarity if the ears are opposed. Returns whether they were.
bool align_polarity(std::vector<MeasuredPair>& pairs) {
    double agreement = 0;
    for (const MeasuredPair& pair : pairs) agreement += pair.correlation.at(pair.onset_lag_s);
    if (agreement > -0.2 * static_cast<double>(pairs.size())) return false;
    for (MeasuredPair& pair : pairs) pair.correlation.invert();
    return true;
}

/// The radius of the sphere whose interaural delays fit a shell's best, by least squares.
double fit_radius(const std::vector<double>& delays_s, const std::vector<double>& shapes,
                  const Shell& shell) {
    double product = 0;
    double square = 0;
    for (std::size_t i = 0; i < delays_s.size(); ++i) {
        product += shell.members[i].area * shapes[i] * delays_s[i];
        square += shell.members[i].area * shapes[i] * shapes[i];
    }
    // Directions in the median plane say nothing of the head's size.
    return std::sqrt(square) > sphere_interaural(0.1) ? product / square : usual_head_radius;
}

/// A narrow spectrum makes peaks a cycle apart nearly equal. Of such, this takes the one that a
/// sphere leads one to expect.
double without_slip(const MeasuredPair& pair, double delay_s, double expected_s) {
    constexpr double slip_s = 400e-6;
    if (std::abs(delay_s - expected_s) < slip_s) return delay_s;
    const double other_s = pair.correlation.peak_near(expected_s - pair.offset_s);
    const double height = pair.correlation.at(delay_s - pair.offset_s);
    return pair.correlation.at(other_s) > 0.6 * height ? other_s + pair.offset_s : delay_s;
}

/// Averages each measured point with its neighbours within a few degrees, but moves it by less
/// than can be heard.
void smooth(std::vector<double>& rest_s, const Shell& shell, const SphereMesh& mesh) {
    constexpr double reach = 8 * radians_per_degree;
    constexpr double max_change_s = 10e-6;
    std::vector<double> before(rest_s.size(), NAN);
    for (const Shell::Member& member : shell.members) before[member.point] = rest_s[member.point];
    for (const Shell::Member& member : shell.members) {
        const std::size_t point = member.point;
        double pull_s = 0;
        double weights = 1;
        for (const std::uint32_t other : mesh.neighbours(point)) {
            if (std::isnan(before[other])) continue;
            const double far = length(mesh.points()[other] - mesh.points()[point]) / reach;
            const double weight = std::exp(-far * far);
            pull_s += weight * (before[other] - before[point]);
            weights += weight;
        }
        rest_s[point] += std::clamp(pull_s / weights, -max_change_s, max_change_s);
    }
}

Fit fit_shell(const std::vector<MeasuredPair>& pairs, const Shell& shell, const SphereMesh& mesh,
              const std::string& name) {
    std::vector<double> delays_s(pairs.size());
    std::vector<double> shapes(pairs.size());
    for (std::size_t i = 0; i < pairs.size(); ++i) {
        delays_s[i] = pairs[i].correlation.best_peak_near(pairs[i].onset_lag_s) + pairs[i].offset_s;
        shapes[i] = sphere_interaural(mesh.points()[shell.members[i].point].y);
    }
    const double rough_radius = fit_radius(delays_s, shapes, shell);
    for (std::size_t i = 0; i < pairs.size(); ++i) {
        delays_s[i] = without_slip(pairs[i], delays_s[i], rough_radius * shapes[i]);
        if (std::abs(delays_s[i]) > max_interaural_s) {
            fail(name, "in measurement {} the ears are {:.1f} ms apart; the limit is {} ms",
                 shell.members[i].measurement + 1, 1e3 * std::abs(delays_s[i]),
                 1e3 * max_interaural_s);
        }
    }
    Fit fit{fit_radius(delays_s, shapes, shell), std::vector<double>(mesh.points().size())};
    for (std::size_t i = 0; i < pairs.size(); ++i) {
        fit.rest_s[shell.members[i].point] = delays_s[i] - fit.radius * shapes[i];
    }
    smooth(fit.rest_s, shell, mesh);
    for (const auto& [point, shares, spline] : shell.gaps) {
        for (const PointWeight& share : spline.empty() ? shares : spline)
            fit.rest_s[point] += share.weight * fit.rest_s[share.point];
    }
    return fit;
}

/// Appends a shell's delays. What the sphere leaves over goes to the far ear, where the treble that
/// would betray its roughness is weakest.
void append(std::vector<float>& delays_frames, const Fit& fit, const SphereMesh& mesh,
            double sample_rate) {
    for (std::size_t point = 0; point < mesh.points().size(); ++point) {
        const double y = fit.radius < 0 ? -mesh.points()[point].y : mesh.points()[point].y;
        const double rest_s = fit.rest_s.empty() ? 0 : fit.rest_s[point];
        const double to_right = 0.5 + 0.5 * std::tanh(4 * y);
        const double radius = std::abs(fit.radius);
        delays_frames.push_back(sample_rate * (radius * sphere_delay(y) - (1 - to_right) * rest_s));
        delays_frames.push_back(sample_rate * (radius * sphere_delay(-y) + to_right * rest_s));
    }
}

void borrow(FilterSet& set, const FilterSet& lender) {
    for (const float distance : set.distances) {
        const auto nearest = std::ranges::min_element(lender.distances, {}, [&](float other) {
            return std::abs(std::log(other / distance));
        });
        for (const Vec3& point : set.mesh.points()) {
            const auto delays =
                lender.blend(nearest - lender.distances.begin(), point).delays_frames;
            set.delays_frames.insert(set.delays_frames.end(), delays.begin(), delays.end());
        }
    }
}

void refer_to_ahead_and_scale(FilterSet& set, double scale) {
    const std::size_t each = 2 * set.mesh.points().size();
    for (std::size_t distance = 0; distance < set.distances.size(); ++distance) {
        const auto [left, right] = set.blend(distance, {1, 0, 0}).delays_frames;
        for (float& delay : std::span(set.delays_frames).subspan(distance * each, each)) {
            delay = static_cast<float>(scale * (delay - (left + right) / 2));
        }
    }
}

/// Whether most responses begin with a fall in pressure, in both ears.
bool is_inverted(const Measurements& measured) {
    std::size_t falling = 0;
    std::size_t seen = 0;
    for (std::size_t m = 0; m < measured.count(); m += measured.count() / 64 + 1) {
        for (std::size_t ear = 0; ear < 2; ++ear, ++seen) {
            const std::span<const float> response = measured.response(m, ear);
            falling += response[onset(response, 0.5F)] < 0;
        }
    }
    return 4 * falling > 3 * seen;
}

/// The mean level of the near ear over the far one, in decibels, weighted towards the sides.
double near_ear_advantage_db(const FilterSet& set, const Shell& shell, std::size_t distance) {
    double sum = 0;
    for (const auto& [point, measurement, area] : shell.members) {
        const double left = energy(set.filter(distance, point, 0)) + 1e-30;
        const double right = energy(set.filter(distance, point, 1)) + 1e-30;
        sum += area * set.mesh.points()[point].y * power_to_db(left / right);
    }
    return sum;
}

}  // namespace

std::vector<float> fit_delays(FilterSet& set, const Measurements& measurements,
                              std::span<const Shell> shells, const Settings& settings) {
    const std::string& name = measurements.description.name;
    std::vector<Fit> fits;
    bool opposed = false;
    for (const Shell& shell : shells) {
        auto pairs = correlate(set, measurements, shell, fits.size(), settings.sample_rate);
        opposed |= align_polarity(pairs);
        fits.push_back(fit_shell(pairs, shell, set.mesh, name));
    }
    const std::string remedy =
        settings.measured_phase ? "the measured phase keeps it so" : "it is put right";
    if (opposed) {
        set.remarks.push_back(
            {settings.measured_phase, "one ear's polarity is inverted; " + remedy});
    } else if (is_inverted(measurements)) {
        set.remarks.push_back({false, "its polarity is inverted; " + remedy});
    }
    if (fits.back().radius < -least_head_radius ||
        near_ear_advantage_db(set, shells.back(), shells.size() - 1) < -1) {
        set.remarks.push_back(
            {true, fmt::format("left and right look swapped: a source on the left is earlier or "
                               "louder in the right ear; {}",
                               settings.mirror ? "try it without the parameter \"mirror\""
                                               : "if its azimuths run clockwise, set the "
                                                 "parameter \"mirror\" to true")});
    }

    std::vector<float> own;
    for (const Fit& fit : fits) append(own, fit, set.mesh, settings.sample_rate);
    double radius = std::abs(fits.back().radius);
    if (settings.sphere_delays || settings.no_delays) {
        if (radius < least_head_radius) radius = usual_head_radius;
        fits.assign(fits.size(), {radius, {}});
    }
    if (settings.delays_from && !settings.sphere_delays) {
        borrow(set, *settings.delays_from);
        radius = settings.delays_from->head_radius;
    } else {
        for (const Fit& fit : fits) append(set.delays_frames, fit, set.mesh, settings.sample_rate);
    }
    if (radius < least_head_radius) {
        if (settings.head_radius > 0) {
            fail(name, "it has no interaural delays to scale to a head; take a sphere's instead");
        }
        set.remarks.push_back(
            {true,
             "it has next to no interaural delays; take those of a sphere or of another file"});
        radius = usual_head_radius;
    }
    set.head_radius = settings.head_radius > 0 ? settings.head_radius : radius;
    refer_to_ahead_and_scale(set, set.head_radius / radius);
    return own;
}

}  // namespace pinna::hrtf
