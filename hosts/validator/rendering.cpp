#include "validator/rendering.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/buffer.hpp"
#include "dsp/decibels.hpp"

namespace pinna::validator {

std::vector<TestSource> moving_sources(std::uint32_t count, std::uint32_t first_seed) {
    std::vector<TestSource> all;
    for (std::uint32_t slot = 0; slot < count; ++slot) {
        const auto n = static_cast<float>(first_seed + slot);
        all.push_back({.slot = slot,
                       .seed = first_seed + slot,
                       .azimuth = 2.4F * n,
                       .elevation = std::sin(n),
                       .turn_per_block = 0.05F * std::cos(n),
                       .distance = 1.5F + std::sin(3 * n)});
    }
    return all;
}

std::vector<TestSource> resting_sources(std::uint32_t count) {
    std::vector<TestSource> all = moving_sources(count);
    for (TestSource& source : all) source.turn_per_block = 0;
    return all;
}

std::vector<float> tones(std::initializer_list<int> frequencies_hz, int sample_rate) {
    std::vector<float> sum(sample_rate / 10);
    for (const int frequency : frequencies_hz) {
        const double step = 2 * std::numbers::pi * frequency / sample_rate;
        for (int i = 0; i < std::ssize(sum); ++i)
            sum[i] += static_cast<float>(0.1 * std::sin(step * i));
    }
    return sum;
}

int blocks_until_output(const TestHost& host) { return 16 + host.info().latency_frames / 64; }

std::vector<float> render_test(const Preset& preset, const TestCase& test, Reporter& reporter) {
    TestHost host(preset, test, reporter);
    return host.run(blocks_until_output(host));
}

int settling_frames(const TestHost& host, int sample_rate) {
    return std::min(host.info().tail_frames + TestHost::reach_frames(sample_rate), sample_rate / 2);
}

Channels render_channels(TestHost& host, int first, int frames) {
    Channels channels(host.info().channels);
    int unwanted = host.info().latency_frames + first;
    while (std::ssize(channels[0]) < frames) {
        const std::span<const float> block = host.step();
        const auto length = static_cast<int>(block.size() / channels.size());
        const int skipped = std::min(unwanted, length);
        unwanted -= skipped;
        for (std::size_t channel = 0; channel < channels.size(); ++channel) {
            const auto part = block.subspan(channel * length + skipped, length - skipped);
            channels[channel].insert(channels[channel].end(), part.begin(), part.end());
        }
    }
    for (std::vector<float>& channel : channels) channel.resize(frames);
    return channels;
}

Channels render_channels(const Preset& preset, const TestCase& test, Reporter& reporter,
                         int frames) {
    TestHost host(preset, test, reporter);
    return render_channels(host, 0, frames);
}

bool can_compare(const Preset& preset, Reporter& reporter) {
    const TestCase test{"when the same is played twice", moving_sources(3)};
    const std::vector<float> first = render_test(preset, test, reporter);
    if (first == render_test(preset, test, reporter)) return true;
    reporter.skip("its samples differ from run to run");
    return false;
}

float peak(std::span<const float> samples) {
    return peak_of(samples.data(), static_cast<int>(samples.size()));
}

double energy(std::span<const float> samples) {
    double sum = 0;
    for (const double sample : samples) sum += sample * sample;
    return sum;
}

double energy(const Channels& channels) {
    double sum = 0;
    for (const std::vector<float>& channel : channels) sum += energy(channel);
    return sum;
}

double difference_db(const Channels& a, const Channels& b) {
    if (a.size() != b.size()) return 0;
    Channels difference = a;
    for (std::size_t channel = 0; channel < a.size(); ++channel) {
        std::ranges::transform(a[channel], b[channel], difference[channel].begin(), std::minus());
    }
    const double floor = static_cast<double>(a[0].size()) * silence * silence;
    return power_to_db(energy(difference) / std::max({energy(a), energy(b), floor}));
}

}  // namespace pinna::validator
