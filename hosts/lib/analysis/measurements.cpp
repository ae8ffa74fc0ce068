#include "analysis/measurements.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <chrono>
#include <numbers>

#include "dsp/decibels.hpp"
#include "dsp/fourier/fft.hpp"
#include "dsp/geometry.hpp"
#include "hrtf/interaural.hpp"

namespace pinna::analysis {
namespace {

constexpr int ring_step_degrees = 5;
constexpr double probe_amplitude = 0.1;
constexpr double travel_s = 1 / 343.0;

std::vector<float> channel_of(const Sound& sound, std::size_t channel) {
    std::vector<float> samples(sound.frames());
    for (std::size_t i = 0; i < samples.size(); ++i) {
        samples[i] = sound.samples[i * sound.channels + channel];
    }
    return samples;
}

double energy_of(const Sound& sound, std::size_t channel) {
    double energy = 0;
    for (const double sample : channel_of(sound, channel)) energy += sample * sample;
    return energy;
}

/// Welch's mean power spectrum, summed over the channels that count in a loudness. Its window, the
/// eighth power of a sine, leaks less than 32-bit samples can hold 30 bins away, and at a hop of an
/// eighth it weighs every sample alike.
class WelchSpectrum {
public:
    WelchSpectrum(int sample_rate, const OutputLayout& output)
        : output_(output),
          window_(std::bit_ceil(static_cast<std::size_t>(sample_rate) / 3)),
          bin_hz_(sample_rate / static_cast<double>(window_.size())),
          fft_(window_.size()),
          waiting_(output.weights.size()),
          power_(window_.size() / 2 + 1) {
        for (std::size_t i = 0; i < window_.size(); ++i) {
            window_[i] =
                static_cast<float>(std::pow(std::sin(std::numbers::pi * i / window_.size()), 8));
            window_energy_ += window_[i] * window_[i];
        }
    }

    void add(const Sound& sound) {
        for (std::size_t channel = 0; channel < waiting_.size(); ++channel) {
            if (output_.weights[channel] == 0) continue;
            const std::vector<float> fresh = channel_of(sound, channel);
            std::vector<float>& samples = waiting_[channel];
            samples.insert(samples.end(), fresh.begin(), fresh.end());
            std::size_t first = 0;
            for (; first + window_.size() <= samples.size(); first += hop()) take(&samples[first]);
            samples.erase(samples.begin(), samples.begin() + static_cast<std::ptrdiff_t>(first));
        }
    }

    /// Before and after a sound whose very ends should count in full.
    void add_silence() {
        const std::size_t channels = waiting_.size();
        add({0, static_cast<int>(channels), std::vector<float>(window_.size() * channels)});
    }

    /// The sum of the squared samples in a band.
    double energy(double low_hz, double high_hz) const {
        double sum = 0;
        for (std::size_t bin = 0; bin < power_.size(); ++bin) {
            const double inside =
                std::min(high_hz / bin_hz_, bin + 0.5) - std::max(low_hz / bin_hz_, bin - 0.5);
            sum += power_[bin] * std::max(inside, 0.0);
        }
        return 2 * sum * hop() / (window_energy_ * window_.size());
    }

private:
    std::size_t hop() const { return window_.size() / 8; }

    void take(const float* samples) {
        std::vector<float> windowed(window_.size());
        std::ranges::transform(window_, std::span(samples, window_.size()), windowed.begin(),
                               std::multiplies());
        const auto bins = fft_.forward(windowed);
        for (std::size_t i = 0; i < bins.size(); ++i) {
            power_[i] +=
                double{bins[i].real()} * bins[i].real() + double{bins[i].imag()} * bins[i].imag();
        }
    }

    const OutputLayout& output_;
    std::vector<float> window_;
    double window_energy_ = 0;
    double bin_hz_;
    RealFft fft_;
    std::vector<std::vector<float>> waiting_;
    std::vector<double> power_;
};

void measure_scene(OfflineRender& render, RendererMeasurements& found) {
    using Clock = std::chrono::steady_clock;
    const int rate = render.engine().sample_rate();
    LoudnessMeter meter(rate, render.output().weights);
    WelchSpectrum spectrum(rate, render.output());
    spectrum.add_silence();
    double frames = 0;
    std::vector<double> loads;
    Clock::time_point start = Clock::now();
    render.play([&](const Sound& piece) {
        const std::chrono::duration<double> spent = Clock::now() - start;
        loads.push_back(spent.count() * rate / static_cast<double>(piece.frames()));
        frames += static_cast<double>(piece.frames());
        meter.add(piece);
        spectrum.add(piece);
        start = Clock::now();
    });
    if (loads.empty()) throw Error("the scene has no length, so there is nothing to compare");
    spectrum.add_silence();

    // The median leaves out the pieces during which another program had the processor.
    std::ranges::sort(loads);
    found.cpu_percent = 100 * loads[loads.size() / 2];
    found.loudness_lufs = meter.lufs();
    found.peak_db = meter.peak_db();
    const double edge = std::pow(10, 0.05);
    for (int band = -13; band <= 12; ++band) {  // 50 Hz to 16 kHz, as IEC 61260 numbers them
        const double centre_hz = 1000 * std::pow(10, band / 10.0);
        if (centre_hz * edge > rate / 2.0) break;
        found.spectrum.push_back(
            {centre_hz, power_to_db(spectrum.energy(centre_hz / edge, centre_hz * edge) / frames)});
    }
}

double interaural_delay_us(const Sound& response) {
    const hrtf::Correlator correlate(response.frames(), response.sample_rate);
    const std::vector<float> left = channel_of(response, 0);
    const std::vector<float> right = channel_of(response, 1);
    const hrtf::Correlation correlation = correlate(left, right);
    double best_s = 0;
    for (int step = -30; step <= 30; ++step) {
        if (correlation.at(step * 50e-6) > correlation.at(best_s)) best_s = step * 50e-6;
    }
    return 1e6 * correlation.peak_near(best_s);
}

/// The first frame in which any channel reaches a tenth of the peak.
std::int64_t onset_frame(const Sound& response) {
    return static_cast<std::int64_t>(hrtf::onset(response.samples, 0.1F)) / response.channels;
}

DirectionResponse measure_direction(double azimuth, Sound response, const OutputLayout& output) {
    DirectionResponse measured{azimuth};
    double total = 0;
    for (std::size_t channel = 0; channel < output.weights.size(); ++channel) {
        if (output.weights[channel] > 0) total += energy_of(response, channel);
    }
    measured.level_db = power_to_db(total / (probe_amplitude * probe_amplitude));
    if (total == 0) return measured;

    if (output.kind == "headphones" && response.channels >= 2) {
        measured.ild_db = power_to_db(energy_of(response, 0) / energy_of(response, 1));
        const std::int64_t early =
            std::max<std::int64_t>(onset_frame(response) - response.sample_rate / 500, 0);
        response.samples.erase(response.samples.begin(),
                               response.samples.begin() + early * response.channels);
        if (std::isfinite(measured.ild_db)) measured.itd_us = interaural_delay_us(response);
    }
    if (output.loudspeakers.empty()) return measured;
    // Gerzon's energy vector, of what arrives at the centre.
    std::array<double, 3> sum{};
    double arriving = 0;
    for (const OutputLayout::Loudspeaker& one : output.loudspeakers) {
        const double energy = energy_of(response, one.channel) / (one.distance * one.distance);
        arriving += energy;
        for (std::size_t axis = 0; axis < 3; ++axis) sum[axis] += energy * one.direction[axis];
    }
    const double length = std::hypot(sum[0], sum[1], sum[2]);
    measured.vector_length = length / arriving;
    if (measured.vector_length < 1e-6) return measured;
    const double turn =
        std::remainder(std::atan2(sum[1], sum[0]) / radians_per_degree - azimuth, 360);
    measured.vector_azimuth = azimuth + turn;
    const double along = std::hypot(sum[0], sum[1]) * std::cos(turn * radians_per_degree) / length;
    measured.vector_error_degrees = std::acos(std::clamp(along, -1.0, 1.0)) / radians_per_degree;
    return measured;
}

/// Scenes of one source, at the rate and block size of the scene under comparison.
class Probes {
public:
    Probes(OfflineRender& render, const EngineOptions& options)
        : render_(render), options_(options), rate_(render.engine().sample_rate()) {}

    void measure_impulses(RendererMeasurements& found) const {
        OfflineRender ahead = probe(impulse(""), "");
        found.latency_ms = 1000.0 * ahead.engine().latency_frames() / rate_;
        const Sound first = ahead.render(3 * rate_);
        if (std::ranges::any_of(first.samples, [](float sample) { return sample != 0; })) {
            found.onset_ms = 1000 * (static_cast<double>(onset_frame(first)) / rate_ - travel_s);
        }

        // Each turn moves the source, lets it settle, and hears one response to its end.
        const int settle = rate_ / 10 + 2 * render_.engine().block_frames();
        const int turn = settle + static_cast<int>(first.frames()) + rate_ / 20;
        const double turn_s = static_cast<double>(turn) / rate_;
        std::string timeline;
        for (int i = 0; i * ring_step_degrees <= 360; ++i) {
            timeline +=
                fmt::format(R"({}{{"at": {}, "source": "probe", "position": {{"azimuth": {}}}}})",
                            i == 0 ? "" : ",", (i + 1) * turn_s - 1.0 * settle / rate_,
                            i * ring_step_degrees - 180);
        }
        OfflineRender ring = probe(impulse(fmt::format(R"(, "period": {})", turn_s)), timeline);
        const int lead = rate_ / 100;
        ring.render(turn - lead);
        for (int azimuth = -180; azimuth <= 180; azimuth += ring_step_degrees) {
            found.ring.push_back(measure_direction(azimuth, ring.render(turn), ring.output()));
        }
    }

    double motion_artefacts_db() const {
        constexpr double tone_hz = 1000;
        constexpr double near_hz = 100;
        OfflineRender orbit = probe(fmt::format(R"("signal": {{"generator": "sine", "frequency": {},
            "amplitude": {}}}, "velocity": {{"azimuth": 90}})",
                                                tone_hz, probe_amplitude),
                                    "");
        orbit.render(rate_);
        WelchSpectrum spectrum(rate_, orbit.output());
        spectrum.add(orbit.render(rate_ * 9 / 2));
        const double far =
            spectrum.energy(0, tone_hz - near_hz) + spectrum.energy(tone_hz + near_hz, rate_);
        return power_to_db(far / spectrum.energy(0, rate_));
    }

private:
    static std::string impulse(std::string_view more) {
        return fmt::format(R"("signal": {{"generator": "impulse", "amplitude": {}{}}})",
                           probe_amplitude, more);
    }

    OfflineRender probe(std::string_view source, std::string_view timeline) const {
        const Scene scene = Scene::parse(fmt::format(
            R"({{"sample_rate": {}, "block": {}, "smoothing_ms": 0, "timeline": [{}], "sources":
                [{{"name": "probe", "position": {{"azimuth": 0, "distance": 1}}, {}}}]}})",
            rate_, render_.engine().block_frames(), timeline, source));
        return {scene, render_.preset(), options_};
    }

    OfflineRender& render_;
    const EngineOptions& options_;
    int rate_;
};

}  // namespace

RendererMeasurements measure_renderer(const Scene& scene, const std::string& preset,
                                      const EngineOptions& options) {
    OfflineRender render(scene, preset, options);
    RendererMeasurements found;
    found.files = render.engine().files();
    found.output = render.output().kind;
    found.channels = render.engine().channels();
    measure_scene(render, found);
    const Probes probes(render, options);
    probes.measure_impulses(found);
    found.motion_artefacts_db = probes.motion_artefacts_db();
    return found;
}

}  // namespace pinna::analysis
