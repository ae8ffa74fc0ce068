#include <fmt/core.h>

#include <algorithm>
#include <complex>
#include <numbers>

#include "dsp/decibels.hpp"
#include "dsp/sphere/harmonics.hpp"
#include "io/text.hpp"
#include "validator/checks.hpp"
#include "validator/rendering.hpp"

namespace pinna::validator {
namespace {

constexpr float quarter_turn = std::numbers::pi_v<float> / 2;
constexpr std::array axis_names{"x (ahead)", "y (left)", "z (up)"};
constexpr const char* axes_remedy =
    "x points ahead, y to the left and z up, and a direction points to where the sound comes "
    "from. ";

/// A source 3 m away along an axis, or on the opposite side.
TestSource source_on_axis(int axis, bool positive) {
    const float azimuth = axis == 1 ? quarter_turn : 0;
    if (axis == 2) return {.elevation = positive ? quarter_turn : -quarter_turn, .distance = 3};
    return {.azimuth = positive ? azimuth : azimuth + 2 * quarter_turn, .distance = 3};
}

Channels render_noise(const TestSource& source, const Preset& preset, Reporter& reporter) {
    return render_channels(preset, {"with noise from each side", {source}}, reporter, 4096);
}

/// How far to the left two ears' signals point. 1 is 2 dB more or 0.1 ms earlier.
double leftness(const Channels& ears) {
    const double floor = 1e-4 * energy(ears) + 1e-20;
    const double level_db = power_to_db((energy(ears[0]) + floor) / (energy(ears[1]) + floor));
    constexpr int longest_lag = 48;
    int lag = 0;
    double best =
        0.2 * std::sqrt(energy(ears[0]) * energy(ears[1]));  // below it, no delay is clear
    for (int tried = -longest_lag; tried <= longest_lag; ++tried) {
        double sum = 0;
        for (int i = longest_lag; i + longest_lag < std::ssize(ears[0]); ++i)
            sum += ears[0][i] * ears[1][i + tried];
        if (sum <= best) continue;
        best = sum;
        lag = tried;
    }
    return level_db / 2 + lag / 4.8;
}

/// Gerzon's energy vector, scaled so that 1 is a clear shift.
std::array<double, 3> energy_vector(const Channels& feeds, const InstanceInfo& info) {
    std::array<double, 3> vector{};
    const double total = energy(feeds) + 1e-20;
    for (const pinna_loudspeaker& loudspeaker : info.loudspeakers) {
        if ((loudspeaker.flags & PINNA_LOUDSPEAKER_LFE) != 0) continue;
        const double share = 10 * energy(feeds[loudspeaker.channel]) / total;
        const auto [x, y, z] = loudspeaker.direction;
        vector = {vector[0] + share * x, vector[1] + share * y, vector[2] + share * z};
    }
    return vector;
}

/// Moves a source across each axis, and sees along which axis the sound moves.
void compare_axes(const Preset& preset, const InstanceInfo& info, Reporter& reporter) {
    const bool ears = info.output == PINNA_OUTPUT_HEADPHONES;
    const auto shift_between = [&](const TestSource& one, const TestSource& other) {
        const Channels there = render_noise(one, preset, reporter);
        const Channels opposite = render_noise(other, preset, reporter);
        const auto place = [&](const Channels& sound) {
            return ears ? std::array{0.0, leftness(sound), 0.0} : energy_vector(sound, info);
        };
        std::array<double, 3> difference{};
        // An array that cannot play one of the two says nothing about them.
        if (std::min(energy(there), energy(opposite)) < 1e-6) return difference;
        std::ranges::transform(place(there), place(opposite), difference.begin(), std::minus());
        return difference;
    };
    std::array<std::array<double, 3>, 3> shift{};  // [the source's axis][the sound's]
    for (int axis = 0; axis < 3; ++axis)
        shift[axis] = shift_between(source_on_axis(axis, true), source_on_axis(axis, false));
    const std::string remedy =
        std::string(axes_remedy) +
        (ears ? "Output 0 is the left ear."
              : "Declare each loudspeaker's direction and channel as it is fed.");
    for (int heard = 0; heard < 3; ++heard) {
        for (int moved = 0; moved < 3; ++moved) {
            if (std::abs(shift[moved][heard]) > 2 * (std::abs(shift[heard][heard]) + 2) &&
                std::abs(shift[moved][heard]) > std::abs(shift[moved][moved])) {
                return reporter.fail(fmt::format("its axes are exchanged: a source that moves "
                                                 "along {} is heard to move along {}",
                                                 axis_names[moved], axis_names[heard]),
                                     remedy);
            }
        }
        if (shift[heard][heard] < -2) {
            return reporter.fail(
                fmt::format("it is mirrored: a source towards {} is heard on the opposite side",
                            axis_names[heard]),
                remedy);
        }
    }
    // It is only a warning, since a pair of figure-of-eight microphones does that behind.
    for (const int degrees : {45, 135}) {
        const float azimuth = quarter_turn * static_cast<float>(degrees) / 90;
        if (shift_between({.azimuth = azimuth, .distance = 3},
                          {.azimuth = -azimuth, .distance = 3})[1] < -2) {
            reporter.warn(fmt::format("a source at azimuth {} is heard on the right", degrees),
                          "Take the azimuth with atan2(y, x), which knows the quadrant.");
        }
    }
}

/// Holds each channel, relative to the first, against its spherical harmonic.
void compare_harmonics(const Preset& preset, Reporter& reporter) {
    const TestSource source{.azimuth = 0.35F, .elevation = 0.6F, .distance = 3};
    const Channels field = render_noise(source, preset, reporter);
    if (energy(field[0]) == 0) return;
    const int order = std::min(SphericalHarmonics::max_order,
                               static_cast<int>(std::lround(std::sqrt(field.size()))) - 1);
    const double level = std::cos(source.elevation);
    const std::array direction{Vec3{level * std::cos(source.azimuth),
                                    level * std::sin(source.azimuth), std::sin(source.elevation)}};
    const std::vector<double> wanted = SphericalHarmonics(order).table(direction);
    for (std::size_t channel = 1; channel < std::min(wanted.size(), field.size()); ++channel) {
        double gain = 0;
        for (std::size_t i = 0; i < field[0].size(); ++i) gain += field[0][i] * field[channel][i];
        gain /= energy(field[0]);
        if (std::abs(gain - wanted[channel]) < 0.05) continue;
        const std::string message = fmt::format(
            "for a source at azimuth 20 and elevation 34, Ambisonic channel {} is {:.2f} times "
            "channel 0, and not {:.2f}",
            channel, gain, wanted[channel]);
        const std::string remedy =
            std::string(axes_remedy) + "Channels are in ACN order (W, Y, Z, X), with SN3D weights.";
        if (gain * wanted[channel] < -0.01) return reporter.fail(message, remedy);
        return reporter.warn(message, remedy);
    }
}

/// Warns of steps in a low tone. Its fourth difference is next to nothing, and that of a step is
/// three times the step.
void look_for_steps(const Preset& preset, TestCase test, int blocks, const std::string& remedy,
                    Reporter& reporter) {
    constexpr int length = 256;
    test.block_frames = length;
    test.signal = tones({170}, 48000);
    TestHost host(preset, test, reporter);
    const Channels sound = render_channels(host, settling_frames(host, 48000), blocks * length + 4);
    float loudest = silence;
    std::vector<float> by_block(blocks);
    std::vector<double> by_place(length);
    for (const std::vector<float>& x : sound) {
        loudest = std::max(loudest, peak(x));
        for (int i = 0; i < blocks * length; ++i) {
            const float step =
                std::abs(x[i] - 4 * x[i + 1] + 6 * x[i + 2] - 4 * x[i + 3] + x[i + 4]) / 3;
            by_block[i / length] = std::max(by_block[i / length], step);
            by_place[i % length] += step;
        }
    }
    std::ranges::sort(by_block);
    std::ranges::sort(by_place);
    const double usual_db = amplitude_to_db(by_block[blocks * 3 / 4] / loudest);
    const double worst_db = amplitude_to_db(by_block.back() / loudest);
    // Noise and distortion are spread over the block, and are no steps.
    if (by_place.back() <= 10 * by_place[length / 2]) return;
    if (usual_db > -66) {
        reporter.warn(fmt::format("a tone has steps of {:.0f} dB from block to block {}", usual_db,
                                  test.situation),
                      remedy);
    } else if (worst_db > -30) {
        reporter.warn(
            fmt::format("a tone clicks, with a step of {:.0f} dB, {}", worst_db, test.situation),
            remedy);
    }
}

constexpr std::initializer_list<int> probe_frequencies_hz{190, 430, 970, 2030, 4110};

/// [frequency][channel]: the steady response to a source ahead and to the left.
std::vector<std::vector<std::complex<double>>> tone_responses(const Preset& preset, int rate,
                                                              Reporter& reporter) {
    TestHost host(preset,
                  {.situation = fmt::format("with tones at a rate of {} Hz", rate),
                   .sources = {{.azimuth = 1, .distance = 3}},
                   .sample_rate = rate,
                   .block_frames = rate / 200,
                   .signal = tones(probe_frequencies_hz, rate)},
                  reporter);
    const Channels sound = render_channels(host, settling_frames(host, rate), rate / 10);
    std::vector<std::vector<std::complex<double>>> responses;
    for (const int frequency : probe_frequencies_hz) {
        const std::complex<double> turn = std::polar(1.0, -2 * std::numbers::pi * frequency / rate);
        auto& row = responses.emplace_back();
        for (const std::vector<float>& channel : sound) {
            std::complex<double> sum = 0;
            std::complex<double> phase = 1.0 / rate;
            for (const double sample : channel) {
                sum += sample * phase;
                phase *= turn;
            }
            row.push_back(sum);
        }
    }
    return responses;
}

/// A loudspeaker that is nearer than the others rightly plays later, by up to so many frames.
int lead_of_nearest(const InstanceInfo& info) {
    if (info.loudspeakers.empty()) return 0;
    const auto [nearest, farthest] =
        std::ranges::minmax(info.loudspeakers, {}, &pinna_loudspeaker::distance);
    return static_cast<int>((farthest.distance - nearest.distance) / 343 * 48000);
}

}  // namespace

void check_tail(const Preset& preset, Reporter& reporter) {
    constexpr int sounding = 500;
    for (const TestInput input :
         {TestInput::paths, TestInput::dry_samples, TestInput::delay_lines}) {
        TestCase test{
            .situation = "as the input falls silent", .sources = moving_sources(4), .input = input};
        for (TestSource& source : test.sources) source.end_sounding_frame = sounding;
        TestHost host(preset, test, reporter);
        const int tail = host.info().tail_frames;
        if (tail > longest_wait_frames) {
            reporter.skip("its tail is longer than 10 s");
            return;
        }
        const int end = sounding + host.info().latency_frames + tail +
                        (input == TestInput::delay_lines ? TestHost::reach_frames(48000) : 0);
        const std::vector<float> levels = host.envelope(end + 9600);
        const float floor = std::max(silence, 1e-4F * peak(levels));
        const auto last = std::find_if(levels.rbegin(), levels.rend(),
                                       [floor](float level) { return level > floor; });
        const auto excess = levels.rend() - last - end;
        if (excess > 0) {
            reporter.fail(fmt::format("it declares a tail of {} frames, and sounds for {}{}", tail,
                                      excess > 9000 ? "more than " : "", tail + excess),
                          "Set info.tail_frames to the time in which the output falls by 80 dB, or "
                          "rendered files will be cut short.");
        }
    }
}

void check_latency(const Preset& preset, Reporter& reporter) {
    constexpr int sent = 300;
    constexpr int tolerance = 12;  // 0.25 ms
    constexpr int travel = 140;    // over the source's metre
    const TestSource impulse{.first_sounding_frame = sent, .end_sounding_frame = sent + 1};
    for (const TestInput input :
         {TestInput::paths, TestInput::dry_samples, TestInput::delay_lines}) {
        TestHost host(
            preset,
            {.situation = "with an impulse from ahead", .sources = {impulse}, .input = input},
            reporter);
        const int declared = host.info().latency_frames;
        const std::vector<float> levels = host.envelope(sent + declared + 12000);
        const auto top = std::ranges::max_element(levels);
        if (*top <= silence) continue;
        // A linear-phase filter is on time at its peak, and a minimum-phase one at its onset.
        const auto onset = std::ranges::find_if(levels, [&](float x) { return x > *top / 10; });
        const auto earliest =
            onset - levels.begin() - sent - (input == TestInput::paths ? 0 : travel);
        const auto latest = top - levels.begin() - sent;
        if (declared < earliest - lead_of_nearest(host.info()) - tolerance ||
            declared > latest + tolerance) {
            reporter.fail(fmt::format("it declares a latency of {} frames, and an impulse from "
                                      "ahead comes out after {}",
                                      declared, latest),
                          "Set info.latency_frames to the true delay, so that the host can align "
                          "renderers with each other.");
        }
        return;
    }
    reporter.warn("it is silent for a source straight ahead",
                  "If that is not meant, add each path's samples to block->outputs.");
}

void check_continuity(const Preset& preset, Reporter& reporter) {
    const TestSource orbiting{.azimuth = -1,
                              .elevation = 0.2F,
                              .turn_per_block = std::numbers::pi * 256 / 48000,
                              .distance = 3};
    look_for_steps(preset, {"as its source moves", {orbiting}}, 188,
                   "Ramp each gain and delay from its value at direction_start to that at "
                   "direction_end, and carry each filter's state into the next block.",
                   reporter);
    for (const auto* list : {&preset.renderer->parameters, &preset.renderer->source_parameters}) {
        for (const ParameterDescription& parameter : *list) {
            const bool live = parameter.live || list != &preset.renderer->parameters;
            if (!live || parameter.output || parameter.type != ParameterDescription::Type::number)
                continue;
            look_for_steps(preset,
                           {.situation = "as " + in_quotes(parameter.name) + " moves",
                            .sources = {{.azimuth = 0.4F, .distance = 3}},
                            .gliding = &parameter},
                           24,
                           "Ramp what depends on a live number from its start value to its end "
                           "value in each block.",
                           reporter);
        }
    }
}

void check_axes(const Preset& preset, Reporter& reporter) {
    if (preset.renderer->is_effect) return reporter.skip("an effect has no directions");
    const InstanceInfo info = TestHost(preset, {"with noise from each side"}, reporter).info();
    if (info.output == PINNA_OUTPUT_HEAD) return reporter.skip("its channels have no known places");
    if (info.output == PINNA_OUTPUT_AMBISONIC) return compare_harmonics(preset, reporter);
    compare_axes(preset, info, reporter);
}

void check_gain(const Preset& preset, Reporter& reporter) {
    const auto energy_from = [&](float distance) {
        return energy(render_channels(preset,
                                      {.situation = "with a near and a far path",
                                       .sources = {{.distance = distance}},
                                       .input = TestInput::paths},
                                      reporter, 4096));
    };
    if (const double loss_db = power_to_db(energy_from(4) / energy_from(16)); loss_db > 6) {
        reporter.warn(
            fmt::format("a path of 16 m is {:.0f} dB softer than one of 4 m with the same samples",
                        loss_db),
            "The loss over distance is already in a path's samples. Do not apply it again.");
    }
    double loudest = 0;
    for (const int axis : {0, 1}) {
        for (const bool positive : {true, false}) {
            for (const auto& channel :
                 render_noise(source_on_axis(axis, positive), preset, reporter)) {
                loudest = std::max(loudest, energy(channel) / static_cast<double>(channel.size()));
            }
        }
    }
    const double gain_db = power_to_db(loudest / TestHost::noise_power);
    // `latency` tells of one that is silent.
    if (loudest > 0 && (gain_db > 24 || gain_db < -45)) {
        reporter.warn(
            fmt::format("its loudest channel has a gain of {:+.0f} dB for noise", gain_db),
            "Aim at about 0 dB. Look for decibels used as a factor, and for a transform that is "
            "scaled twice or not at all.");
    }
}

void check_sample_rate(const Preset& preset, Reporter& reporter) {
    if (!can_compare(preset, reporter)) return;
    const auto usual = tone_responses(preset, 48000, reporter);
    const auto doubled = tone_responses(preset, 96000, reporter);
    if (usual[0].size() != doubled[0].size())
        return reporter.skip("its channels depend on the rate");
    double strongest = 1e-20;
    for (const auto& row : usual) {
        for (const std::complex<double> response : row)
            strongest = std::max(strongest, std::norm(response));
    }
    for (std::size_t tone = 0; tone < usual.size(); ++tone) {
        double powers = 0;
        std::complex<double> product = 0;
        for (std::size_t channel = 0; channel < usual[tone].size(); ++channel) {
            powers += std::norm(usual[tone][channel]) + std::norm(doubled[tone][channel]);
            product += usual[tone][channel] * std::conj(doubled[tone][channel]);
        }
        // The power of the difference, after a phase that is common to all channels.
        const double difference = powers - 2 * std::abs(product);
        if (powers > 1e-3 * strongest && difference > 0.03 * powers) {
            return reporter.warn(
                fmt::format("a tone of {} Hz has other levels, or other delays between the "
                            "channels, at a rate of 96000 Hz than at 48000",
                            probe_frequencies_hz.begin()[tone]),
                "Work out every delay, filter and smoothing from setup->sample_rate.");
        }
    }
}

}  // namespace pinna::validator
