#include "ears/kernels/kernels.hpp"

#include <numbers>
#include <random>

#include "ears/bus_filter.hpp"
#include "ears/ear_delay.hpp"
#include "support/simd_targets.hpp"

namespace pinna::binaural {
namespace {

Buses noise(size_t rows, size_t count, unsigned seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<float> value(-1, 1);
    Buses buses(rows, count);
    for (size_t row = 0; row < rows; ++row) {
        std::generate_n(buses[row], count, [&] { return value(random); });
    }
    return buses;
}

/// Of a sine through a moving delay and the restorer, against the sine itself.
double delay_error_db(double cycles_per_frame, double rate, size_t ear) {
    constexpr int frames = 250;
    constexpr int history = 256;
    const auto sine = [&](double time) {
        return std::sin(2 * std::numbers::pi * cycles_per_frame * time);
    };
    Buses in(1, history + frames + 16);
    for (int i = 0; i < history + frames + 16; ++i) {
        in[0][i] = static_cast<float>(sine(i - history));
    }
    const float start = 40.3F;
    const auto end = static_cast<float>(start + rate * frames);
    Buses out(2, frames);
    Buses pairs(1, 2 * padded(frames));
    EarDelays path{in[0] + history, {end - 41, end - 41}, {start - 41, start - 41}, pairs[0]};
    std::swap(path.starts[ear], path.ends[ear]);
    delay_ears()(delay_kernel(), &path, 1, 41, frames);
    TrebleRestorer restorer(frames);
    for (size_t i = 0; i < frames; ++i) restorer.input(1)[i] = pairs[0][2 * i + ear];
    restorer.process(out[0], out[1]);
    constexpr int latency = TrebleRestorer::latency_frames;
    double power = 0;
    for (int i = 2 * latency; i < frames; ++i) {
        const double time = i - latency;
        power += std::pow(out[1][i] - sine(time - start - time * (end - start) / frames), 2);
    }
    return 10 * std::log10(2 * power / (frames - 2 * latency));
}

double delay_error_db(double cycles_per_frame, double rate) {
    return std::max(delay_error_db(cycles_per_frame, rate, 0),
                    delay_error_db(cycles_per_frame, rate, 1));
}

TEST_CASE("an ear's delay is a pure one, at any speed") {
    test::for_each_simd_target([] {
        for (const double frequency : {0.002, 0.02, 0.1, 0.167, 0.25, 0.333}) {
            INFO(frequency, " of the rate");
            CHECK(delay_error_db(frequency, 0) < -65);
            // The restorer meets a shifted pitch, which changes the level of the treble a little.
            for (const double rate : {-1e-4, 4.6e-4, 1e-3, -7e-3, 0.01, -0.1}) {
                INFO(rate, " frames a frame");
                const double shift_db =
                    20 * std::log10(40 * frequency * frequency * std::abs(rate));
                CHECK(delay_error_db(frequency, rate) < std::max(-65.0, shift_db + 3));
            }
        }
    });
}

void check_blend(size_t width, size_t layers) {
    const Buses rows = noise(11, 2 * width, 1);
    const Buses delays = noise(1, 22, 3);
    const Buses before = noise(1, 4 * width, 2);
    const std::array<uint32_t, 3> indices{4, 0, 2};
    const std::array weights{0.5F, -1.0F, 0.3F};
    const RowBlend blend{
        indices.data(),
        weights.data(),
        indices.size(),
        -0.2F,
        {{{rows[0], delays[0], {0.5F, 1}, 0.7F}, {rows[5], delays[0] + 10, {-1, 0.25F}, 0.2F}}},
        layers,
        rows[10],
        delays[0] + 20,
        0.4F};
    Buses values = noise(1, 4 * width, 2);
    const auto found = weight_kernels().blend(blend, width, {2, 0.25F, 0.125F}, values[0]);
    for (size_t i = 0; i < 2 * width; ++i) {
        const double now = before[0][i] - 2.0 * before[0][2 * width + i];
        double gap = 0.4 * rows[10][i] - now;
        double delay = 0.4 * delays[0][20 + i % 2];
        for (size_t k = 0; k < 3 * layers; ++k) {
            const RowBlend::Layer& layer = blend.layers[k / 3];
            const size_t row = k / 3 * 5 + indices[k % 3];
            gap += layer.weights[i % 2] * weights[k % 3] * rows[row][i];
            delay += layer.delay_weight * weights[k % 3] * delays[0][2 * row + i % 2];
        }
        REQUIRE(std::abs(values[0][i] - now - 0.75 * gap) < 1e-6);
        REQUIRE(std::abs(values[0][2 * width + i] - gap / 8) < 1e-6);
        REQUIRE(std::abs(found[i % 2] - delay) < 1e-6);
    }
}

TEST_CASE("a blend weighs each ear by itself, and tells the change") {
    test::for_each_simd_target([] {
        for (const size_t width : {8, 16, 24, 40, 48, 56}) {
            for (const size_t layers : {1, 2}) check_blend(width, layers);
        }
    });
}

double mix_error(size_t width, size_t frames, bool moving) {
    constexpr size_t count = 11;
    const Buses ears = noise(count, 2 * frames + 2, 3);
    const Buses gains = noise(count, 2 * width, 4);
    Buses steps = noise(count, 2 * width, 5);
    const Buses before = noise(padded(frames), 2 * width, 6);
    Buses buses = noise(padded(frames), 2 * width, 6);
    std::array<BusInput, count> inputs{};
    for (size_t k = 0; k < count; ++k) {
        for (size_t i = 0; i < 2 * width; ++i) steps[k][i] /= static_cast<float>(frames);
        inputs[k] = {ears[k], gains[k], steps[k], static_cast<float>(frames + k % 2)};
    }
    const BusLayout layout = BusFilter({gains[0], width}, width, frames).layout();
    mix_kernels().mix(inputs.data(), count, moving, layout, frames, buses[0]);
    double worst = 0;
    for (size_t t = 0; t < frames; ++t) {
        for (size_t i = 0; i < 2 * width; ++i) {
            double sum = before[t][i];
            for (const BusInput& input : inputs) {
                const double remaining = moving ? input.remaining - static_cast<double>(t) : 0;
                sum += input.ears[2 * t + i % 2] * (input.gains[i] - remaining * input.steps[i]);
            }
            worst = std::max(worst, std::abs(buses[t][i] - sum));
        }
    }
    return worst;
}

TEST_CASE("paths reach every bus with gains that move steadily") {
    test::for_each_simd_target([] {
        for (const size_t width : {8, 16, 24, 32, 40, 48}) {
            for (const size_t frames : {1, 16, 37, 256}) {
                INFO(width, " buses, ", frames, " frames");
                CHECK(mix_error(width, frames, true) < 2e-5);
                CHECK(mix_error(width, frames, false) < 1e-5);
            }
        }
    });
}

/// The input has a gap in which the filters ring out.
double filter_error(size_t width, size_t taps, size_t block) {
    const size_t blocks = 6 + 3 * taps / block;
    const auto sounds = [&](size_t frame) {
        return frame < 2 * block || frame / block > blocks - 3;
    };
    const Buses filters = noise(1, width * taps, 7);
    const Buses input = noise(blocks * block, 2 * width, 8);
    Buses out(2, blocks * block);
    BusFilter filter({filters[0], width * taps}, width, block);
    for (size_t first = 0; first < blocks * block; first += block) {
        filter.process(sounds(first) ? input[first] : nullptr, out[0] + first, out[1] + first);
    }
    double worst = 0;
    for (size_t t = 0; t < blocks * block; ++t) {
        for (size_t ear = 0; ear < 2; ++ear) {
            double sum = 0;
            for (size_t k = 0; k < std::min(taps, t + 1); ++k) {
                for (size_t bus = 0; sounds(t - k) && bus < width; ++bus) {
                    sum += filters[0][bus * taps + k] * input[t - k][2 * bus + ear];
                }
            }
            worst = std::max(worst, std::abs(out[ear][t] - sum));
        }
    }
    return worst / std::sqrt(static_cast<double>(width * taps));
}

TEST_CASE("filtered buses are the plain convolution, whatever the block") {
    test::for_each_simd_target([] {
        for (const size_t taps : {1, 30, 128}) {
            for (const size_t block : {16, 23, 64, 128, 521}) {
                INFO(taps, " taps, blocks of ", block);
                CHECK(filter_error(taps == 128 ? 24 : 8, taps, block) < 1e-6);
            }
        }
    });
}

/// Of one block of noise through a pair of filters, and the silence after it.
double tap_sum_error(size_t width, size_t block) {
    const size_t length = (2 + width / block) * block + block;
    const Buses filters = noise(1, 2 * width, 9);
    const Buses ears = noise(1, 2 * block, 10);
    TapSum sum(width, block);
    const BusLayout layout = sum.layout();
    Buses buses(1, layout.floats);
    const BusInput input{ears[0], filters[0], nullptr, 0};
    mix_kernels().mix(&input, 1, false, layout, block, buses[0] + layout.start_of(0));
    Buses out(2, length);
    for (size_t first = 0; first < length; first += block) {
        sum.process(first == 0 ? buses[0] : nullptr, out[0] + first, out[1] + first);
    }
    double worst = 0;
    for (size_t t = 0; t < length; ++t) {
        for (size_t ear = 0; ear < 2; ++ear) {
            double expected = 0;
            for (size_t i = t - std::min(t, width - 1); i <= t && i < block; ++i) {
                expected += ears[0][2 * i + ear] * filters[0][2 * (t - i) + ear];
            }
            worst = std::max(worst, std::abs(out[ear][t] - expected));
        }
    }
    return worst;
}

TEST_CASE("a bus for each tap is the plain convolution, whatever the block") {
    test::for_each_simd_target([] {
        for (const size_t width : {8, 16, 40, 128}) {
            for (const size_t block : {16, 23, 64, 250}) {
                INFO(width, " taps, blocks of ", block);
                CHECK(tap_sum_error(width, block) < 2e-5);
            }
        }
    });
}

}  // namespace
}  // namespace pinna::binaural
