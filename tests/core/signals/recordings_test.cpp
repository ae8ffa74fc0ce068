#include <doctest/doctest.h>
#include <fmt/core.h>
#include <sys/resource.h>

#include <chrono>
#include <numbers>
#include <thread>

#include "io/audio/writer.hpp"
#include "listening.hpp"
#include "support/failure.hpp"
#include "support/scratch.hpp"

namespace pinna::test {
namespace {

namespace fs = std::filesystem;
using std::numbers::pi;

std::shared_ptr<Sound> cosine(int rate, int frames, double hz) {
    auto sound = std::make_shared<Sound>(Sound{rate, 1, std::vector<float>(frames)});
    for (int i = 0; i < frames; ++i) sound->samples[i] = std::cos(2 * pi * hz * i / rate);
    return sound;
}

Sound noise(int rate, int channels, int frames) {
    Sound sound{rate, channels, std::vector<float>(frames * channels)};
    std::minstd_rand random(5);
    for (float& sample : sound.samples) sample = random() * 0x1p-31F - 0.5F;
    return sound;
}

fs::path save(const fs::path& file, const Sound& sound) {
    AudioWriter writer(file, sound.sample_rate, sound.channels, SampleFormat::f32);
    writer.write(sound.samples);
    writer.finish();
    return file;
}

/// Checks a live stream against `expected`, some times faster than real time. What the feeder was
/// too late for must be silent and owned up to; returns how many frames it was in time for.
int follow(Signal& signal, const std::vector<float>& expected, int frames) {
    int in_time = 0;
    for (int done = 0; done + 1000 <= frames; done += 1000) {
        std::vector<float> piece(1000);
        float* const out = piece.data();
        const bool is_whole = signal.read(&out, 1000);
        const auto right = [&](int i) {
            return is_whole || piece[i] != 0 ? expected[done + i] : 0;
        };
        CHECK(worst_error(piece, right) == 0);
        in_time += is_whole ? 1000 : 0;
        std::this_thread::sleep_for(std::chrono::milliseconds(is_whole ? 5 : 100));
    }
    return in_time;
}

TEST_CASE("a resampled sound keeps its timing, level and length") {
    for (const int rate : {8000, 44100, 48828, 192000}) {
        CAPTURE(rate);
        SignalLibrary library(48000, false);
        const auto signal = library.open(cosine(rate, rate / 2, 3000), false);
        CHECK(signal->length_frames() == 24000);
        const auto tone = [](int i) { return std::cos(2 * pi * 3000 * i / 48000); };
        CHECK(worst_error(listen(*signal, 22000), tone, 2000) < 1e-3);
        skip(*signal, 2000);
        CHECK(listen(*signal, 100) == std::vector<float>(100));
    }
}

TEST_CASE("a loop has no seam and keeps its period, however short and at any rate") {
    const Scratch scratch;
    for (const int rate : {48000, 44100, 48828, 8000}) {
        for (const int frames : {1, 23, 4411, 100'003}) {
            CAPTURE(rate);
            CAPTURE(frames);
            const int cycles = frames / 50 + (frames > 1 ? 1 : 0);
            const double hz = static_cast<double>(cycles) * rate / frames;
            SignalLibrary library(48000, false);
            const auto signal =
                library.open(save(scratch / "loop.wav", *cosine(rate, frames, hz)), true);
            CHECK(!signal->length_frames());
            constexpr int start = 30 * 48000;
            skip(*signal, start);
            const auto tone = [&](int i) { return std::cos(2 * pi * hz * (start + i) / 48000); };
            CHECK(worst_error(listen(*signal, 250'000), tone) < 2e-5);
        }
    }
}

TEST_CASE("a long file plays its own samples through any reads, skips and rewinds") {
    const Scratch scratch;
    const Sound sound = noise(8000, 3, 200'001);
    const fs::path file = save(scratch / "long.wav", sound);
    SignalLibrary library(8000, false);
    std::minstd_rand random(3);
    for (const bool loop : {false, true}) {
        const auto signal = library.open(file, loop);
        int position = 0;
        const auto stored = [&](int i) {
            const int frame = loop ? (position + i) % 200'001 : position + i;
            return frame < 200'001 ? sound.samples[3 * frame + 2] : 0;
        };
        for (int step = 0; step < 300; ++step) {
            const int frames = static_cast<int>(random() % (step % 3 == 0 ? 90000 : 5000));
            if (random() % 2 == 0) {
                skip(*signal, frames);
            } else {
                CHECK(worst_error(listen(*signal, frames, step % 2 * 4096), stored) == 0);
            }
            position += frames;
            if (random() % 12 != 0) continue;
            signal->rewind();
            position = 0;
        }
    }
    CHECK(library.problems().empty());
}

TEST_CASE("a resampled stream gives the same samples live as offline, also just after a rewind") {
    const Scratch scratch;
    const fs::path file = save(scratch / "long.wav", noise(11025, 1, 250'000));
    SignalLibrary offline(16000, false);
    const auto expected = listen(*offline.open(file, false), 120000, 0);
    SignalLibrary live(16000, true);
    const auto signal = live.open(file, false);
    CHECK(follow(*signal, expected, 120000) > 75000);  // more than the head and the ring hold
    signal->rewind();
    CHECK(follow(*signal, expected, 80000) > 50000);
    signal->rewind();
    CHECK(listen(*signal, 16000) == std::vector(expected.begin(), expected.begin() + 16000));
}

TEST_CASE("a live stream that has skipped far ahead and caught up plays on with no gap") {
    const Scratch scratch;
    const fs::path file = save(scratch / "long.wav", noise(11025, 1, 1'000'000));
    SignalLibrary offline(16000, false);
    SignalLibrary live(16000, true);
    const auto expected = offline.open(file, false);
    const auto signal = live.open(file, false);
    for (int step = 0; step < 300; ++step) {
        expected->skip(4096);
        signal->skip(4096);
    }
    live.catch_up();
    const auto heard = listen(*signal, 8000);
    CHECK(heard == listen(*expected, 8000));
    CHECK(heard.back() != 0);
}

TEST_CASE("more files can be streamed than the soft limit on descriptors") {
    const Scratch scratch;
    const Sound sound = noise(200, 1, 5000);
    const fs::path first = save(scratch / "first.wav", sound);
    rlimit before{};
    getrlimit(RLIMIT_NOFILE, &before);
    const rlimit low{100, before.rlim_max};
    setrlimit(RLIMIT_NOFILE, &low);
    SignalLibrary library(200, false);
    std::vector<std::unique_ptr<Signal>> signals;
    for (int i = 0; i < 300; ++i) {
        const fs::path copy = scratch / fmt::format("{}.wav", i);
        fs::copy_file(first, copy);
        signals.push_back(library.open(copy, false));
    }
    for (const auto& signal : signals) CHECK(listen(*signal, 5000) == sound.samples);
    setrlimit(RLIMIT_NOFILE, &before);
}

TEST_CASE("a replaced file plays on as it was, and is new to the next source") {
    const Scratch scratch;
    const Sound old = noise(1000, 1, 30000);
    SignalLibrary library(1000, false);
    const auto signal = library.open(save(scratch / "a.wav", old), false);
    const auto next = library.open(save(scratch / "a.wav", {1000, 1, {0.25}}), false);
    CHECK(listen(*signal, 30000) == old.samples);
    CHECK(listen(*next, 2) == std::vector<float>{0.25, 0});
}

TEST_CASE("a stream whose file is cut while it plays falls silent and says so") {
    const Scratch scratch;
    SignalLibrary library(1000, false);
    const auto signal = library.open(save(scratch / "cut.wav", noise(1000, 1, 90000)), false);
    fs::resize_file(scratch / "cut.wav", 4 * 40000);
    const auto heard = listen(*signal, 90000);
    CHECK(heard[39000] != 0);
    CHECK(worst_error(heard, [](int) { return 0.0; }, 40000) == 0);
    const auto problems = library.problems();
    REQUIRE(problems.size() == 1);
    CHECK(problems[0].is_error);
    CHECK(problems[0].message.find("cut.wav") != std::string::npos);
}

TEST_CASE("samples that are not finite are silenced in a file and refused in memory") {
    const Scratch scratch;
    const Sound bad{1000, 1, {0.5, NAN, -INFINITY, 3e38F, 0.25}};
    SignalLibrary library(1000, false);
    const auto signal = library.open(save(scratch / "bad.wav", bad), false);
    CHECK(listen(*signal, 5) == std::vector<float>{0.5, 0, 0, 0, 0.25});
    const auto problems = library.problems();
    REQUIRE(problems.size() == 1);
    CHECK(problems[0].message.find("first at 0.001 s") != std::string::npos);
    check_fails([&] { library.open(std::make_shared<Sound>(bad), false); }, {"frame 1", "nan"});
}

TEST_CASE("a file with no frames has ended, even as a loop") {
    const Scratch scratch;
    SignalLibrary library(48000, false);
    const auto signal = library.open(save(scratch / "none.wav", {44100, 2, {}}), true);
    CHECK(signal->length_frames() == 0);
    CHECK(listen(*signal, 9) == std::vector<float>(9));
    CHECK(library.problems().size() == 1);
}

TEST_CASE("a sound in memory at the engine's rate is played where it lies") {
    SignalLibrary library(48000, false);
    const auto sound = cosine(48000, 10, 0);
    const auto signal = library.open(sound, true);
    sound->samples[1] = 0.5;
    CHECK(listen(*signal, 12)[11] == 0.5);
}

}  // namespace
}  // namespace pinna::test
