#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include "propagation/delay_service.hpp"
#include "propagation/paths/path_samples.hpp"
#include "support/simd_targets.hpp"

using namespace pinna;

namespace {

constexpr int past = 1024;

/// The largest error of a read of a unit sine at 48 kHz. What follows the block is not the sine.
double worst_error(double frequency_hz, float from, float to, int frames) {
    const double step = 2 * std::numbers::pi * frequency_hz / 48000;
    std::vector<float> samples(past + frames + PINNA_INPUT_PADDING, 1000);
    for (int i = -past; i < frames; ++i) samples[past + i] = static_cast<float>(std::sin(step * i));
    std::vector<float> out(frames + 1, 7);
    delay_service().read(&samples[past], from, to, frames, out.data());
    CHECK(out.back() == 7);
    double worst = 0;
    for (int i = 0; i < frames; ++i) {
        const double delay = from + (static_cast<double>(to) - from) * i / frames;
        worst = std::max(worst, std::abs(out[i] - std::sin(step * (i - delay))));
    }
    return worst;
}

}  // namespace

TEST_CASE("a delayed sine is the sine of the earlier time, at any speed and block length") {
    test::for_each_simd_target([] {
        std::mt19937 random(1);
        std::uniform_real_distribution<float> unit(0, 1);
        for (int trial = 0; trial < 400; ++trial) {
            const int frames = 16 + static_cast<int>(random() % 200);
            const float speed = trial % 8 == 0 ? 0 : std::pow(10.0F, -5 * unit(random));
            const float low = 8 + 100 * unit(random) * unit(random);
            const float high = low + speed * static_cast<float>(frames);
            const float from = trial % 2 == 0 ? low : high;
            const float to = trial % 2 == 0 ? high : low;
            INFO(frames, " frames from ", from, " to ", to);
            CHECK(worst_error(1000, from, to, frames) < 5e-5);
            CHECK(worst_error(15000, from, to, frames) < 1e-3);
        }
    });
}

TEST_CASE("a delay too short for the whole interpolator uses nothing from the future") {
    test::for_each_simd_target([] {
        for (int whole = 0; whole < 10; ++whole) {
            const auto delay = static_cast<float>(whole);
            CHECK(worst_error(15000, delay, delay, 33) < 1e-7);
            CHECK(worst_error(500, delay + 0.4F, delay + 0.4F, 33) < 1e-3);
        }
        CHECK(worst_error(500, 12, 0, 64) < 1e-3);
    });
}

TEST_CASE("precise interpolation errs by less than -115 dB up to a third of the rate") {
    test::for_each_simd_target([] {
        std::mt19937 random(2);
        std::uniform_real_distribution<double> unit(0, 1);
        for (int trial = 0; trial < 300; ++trial) {
            const int frames = 16 + static_cast<int>(random() % 200);
            const double step = 2 * std::numbers::pi * unit(random) / 3;
            const double speed = trial % 8 == 0 ? 0 : std::pow(10, -5 * unit(random));
            const double low = 15.01 + 100 * unit(random) * unit(random);
            Ramp<double> delay{low, low + speed * frames};
            if (trial % 2 == 1) std::swap(delay.start, delay.end);
            std::vector<float> samples(past + frames + PINNA_INPUT_PADDING, 1000);
            for (int i = -past; i < frames; ++i)
                samples[past + i] = static_cast<float>(std::sin(step * i));
            std::vector<float> out(whole_vectors(frames));
            read_delayed({&samples[past], delay, {1, 1}, out.data()}, frames,
                         Interpolation::precise);
            double worst = 0;
            for (int i = 0; i < frames; ++i) {
                const double now = delay.start + (delay.end - delay.start) * i / frames;
                worst = std::max(worst, std::abs(out[i] - std::sin(step * (i - now))));
            }
            INFO(frames, " frames from ", delay.start, " to ", delay.end);
            CHECK(worst < 1.8e-6);
        }
    });
}

TEST_CASE("paths that share a ring each keep their own history, whenever they begin") {
    constexpr int count = 5;
    for (const int frames : {16, 37, 128, 1000}) {
        Clock clock(48000, frames, 15);
        const AlignedBuffer ring(PathSamples::floats_needed(count, clock));
        std::array<PathSamples, count> paths;
        std::array<std::int64_t, count> first_frames{};
        std::mt19937 random(3);
        const auto expected = [&](int path, std::int64_t frame) {
            return frame < first_frames[path] ? 0 : static_cast<float>(1 + path + count * frame);
        };
        int wrong = 0;
        for (; clock.block < 300; ++clock.block) {
            for (int turn = 0; turn < count; ++turn) {
                const int path = clock.block % 3 == 0 ? turn : count - 1 - turn;
                if (clock.block == 0 || random() % 40 == 0) {
                    paths[path].reset(ring.data(), path, count, clock);
                    first_frames[path] = clock.first_frame();
                }
                float* const block = paths[path].next_block(clock);
                std::fill_n(block, whole_vectors(frames), -1.0F);
                for (int i = 0; i < frames; ++i) block[i] = expected(path, clock.first_frame() + i);
            }
            for (int path = 0; path < count; ++path) {
                for (int i = -clock.history_frames; i < frames; ++i) {
                    wrong +=
                        paths[path].block()[i] != expected(path, clock.first_frame() + i) ? 1 : 0;
                }
            }
        }
        CHECK(wrong == 0);
    }
}
