#include "listening/playback/trial_player.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <numbers>
#include <numeric>
#include <utility>

#include "booth.hpp"
#include "io/audio/writer.hpp"
#include "listening/design/digest.hpp"
#include "pinna/render.hpp"
#include "support/scratch.hpp"

[[gnu::noinline]] void* operator new(std::size_t bytes) {
    ++pinna::listening::allocations;
    if (void* memory = std::malloc(bytes)) return memory;
    throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

namespace pinna::listening {
namespace {

/// What follows a switch 100 ms into the sound, or no switch.
Ears after_switch(const Playlist& playlist, std::size_t from, std::optional<std::size_t> to) {
    Booth booth(playlist);
    booth.player.play(from);
    booth.hear(4800);
    if (to) booth.player.play(*to);
    return booth.hear(2400);
}

/// Each switch must be one envelope, on the old sound until its silence and then on the new one as
/// if that had always played. Returns the frame of that silence.
int check_every_switch(const Playlist& playlist) {
    std::vector<Ears> steady;
    steady.reserve(playlist.cues.size());
    for (std::size_t cue = 0; cue < playlist.cues.size(); ++cue)
        steady.push_back(after_switch(playlist, cue, {}));
    const Samples own = after_switch(playlist, 0, 0)[0];
    const auto silence = static_cast<int>(std::ranges::find(own, 0.0F) - own.begin());
    for (std::size_t from = 0; from < steady.size(); ++from) {
        for (std::size_t to = 0; to < steady.size(); ++to) {
            const Ears heard = after_switch(playlist, from, to);
            double worst = 0;
            for (int i = 0; i < std::ssize(own); ++i) {
                const double along = std::min(std::abs(i - silence), fade_frames);
                const double gain = 0.5 - 0.5 * std::cos(std::numbers::pi * along / fade_frames);
                for (const int ear : {0, 1}) {
                    const float plain = steady[i < silence ? from : to][ear][i];
                    worst = std::max(worst, std::abs(heard[ear][i] - gain * plain));
                    // Not only near the formula, but the very same as from a sound to itself.
                    if (std::abs(steady[0][0][i]) < 1e-3) continue;
                    REQUIRE(std::abs(heard[ear][i] - own[i] / steady[0][0][i] * plain) < 1e-6);
                }
            }
            CHECK(worst < 2e-3);
        }
    }
    return silence;
}

TEST_CASE("every switch is the same gap of twice 5 ms, into a renderer whose tail is warm") {
    const int silence =
        check_every_switch(programme_of({R"("diotic")", R"("monotic-right")",
                                         R"({"renderer": "binaural", "parameters": {"taps": 512}})",
                                         R"({"renderer": "diotic", "lowpass_hz": 3500})"}));
    CHECK(silence >= fade_frames - 1);
    CHECK(silence < 2 * fade_frames);
}

TEST_CASE("a switch between two versions of a scene is that gap too") {
    Playlist playlist = programme_of({R"("diotic")"});
    playlist.scenes.push_back(scene_of(R"({"generator": "sine"})", {R"("diotic")"}));
    playlist.cues = {{0, R"("diotic")"}, {1, R"("diotic")"}, {0, R"("diotic")"}};
    CHECK(check_every_switch(playlist) == fade_frames - 1);
}

TEST_CASE("renderers of different latencies are aligned") {
    const Playlist playlist =
        programme_of({R"("diotic")", R"({"renderer": "diotic", "lowpass_hz": 20000})"});
    const Samples plain = after_switch(playlist, 0, {})[0];
    const Samples filtered = after_switch(playlist, 1, {})[0];
    const auto likeness = [&](int lag) {
        return std::inner_product(plain.begin() + 100, plain.end() - 100,
                                  filtered.begin() + 100 + lag, 0.0);
    };
    for (int lag = -100; lag <= 100; ++lag) REQUIRE(likeness(lag) <= likeness(0));
}

TEST_CASE("it is silent until played, and a stop fades out and rewinds") {
    Booth booth(programme_of({R"("diotic")", R"("monotic-left")"}));
    CHECK(booth.hear(500)[0] == Samples(500));
    booth.player.play(0);
    const Samples first = booth.hear_next_pass(1000);
    booth.player.stop();
    CHECK(!booth.player.playing());
    CHECK(booth.hear(fade_frames)[0] != Samples(fade_frames));
    CHECK(booth.hear(500)[0] == Samples(500));
    booth.player.play(1);
    CHECK(booth.hear_next_pass(1000) == first);
}

TEST_CASE("a loop repeats its part of the scene, faded at both ends") {
    Booth whole(programme_of({R"("diotic")"}, 2));
    whole.player.play(0);
    const Samples scene = whole.hear(60000)[0];

    Booth booth(programme_of({R"("diotic")", R"("monotic-left")"}, 2));
    booth.player.set_loop(0.5, 1);
    booth.player.play(0);
    const Samples first = booth.hear_next_pass(23000);
    const auto found = std::search(scene.begin(), scene.end(), first.begin() + 1000, first.end());
    // The fade's first sample is silent, and its second was spent on finding it.
    CHECK(found - scene.begin() == 24000 + 2 + 1000);
    CHECK(std::abs(first[0]) < 1e-3);
    for (float last = 1, next = 1; next != 0; last = next) {
        next = booth.hear(1)[0][0];
        if (next == 0) CHECK(std::abs(last) < 1e-4);
    }
    CHECK(booth.hear_next_pass(23000) == first);
}

TEST_CASE("a loop late in a streamed recording sounds from its first pass") {
    const test::Scratch scratch;
    AudioWriter writer(scratch / "long.wav", 44100, 1, SampleFormat::f32);
    writer.write(Samples(30 * 44100, 0.25F));
    writer.finish();
    Playlist playlist = programme_of({R"("diotic")"}, 30);
    playlist.scenes = {scene_of(fmt::format(R"({{"file": "{}"}})", (scratch / "long.wav").string()),
                                {R"("diotic")"})};
    Booth booth(playlist);
    booth.player.set_loop(20, 21);
    booth.player.play(0);
    const Samples heard = booth.hear_next_pass(4800);
    const auto [least, most] = std::ranges::minmax(std::span(heard).subspan(fade_frames));
    CHECK(least == doctest::Approx(0.25).epsilon(1e-3));
    CHECK(most == doctest::Approx(0.25).epsilon(1e-3));
}

TEST_CASE("no run of plays, stops and loops makes a click") {
    const std::string tone = R"({"generator": "sine", "frequency": 100, "amplitude": 0.1})";
    Playlist presets = programme_of({R"("diotic")", R"("monotic-right")"}, 1);
    presets.scenes = {scene_of(tone, {R"("diotic")", R"("monotic-right")"})};
    Playlist scenes = presets;
    scenes.scenes = {scene_of(tone, {R"("diotic")"}), scene_of(tone, {R"("monotic-right")"})};
    scenes.cues[1].scene = 1;
    Random random("buttons");
    for (const Playlist& playlist : {presets, scenes}) {
        Booth booth(playlist);
        float last = 0;
        float steepest = 0;
        for (int step = 0; step < 300; ++step) {
            const std::size_t action = random.below(12);
            const double start_s = random.uniform() / 2;
            if (action == 0) booth.player.stop();
            if (action == 1) booth.player.set_loop(start_s, start_s + 0.1);
            if (action > 5) booth.player.play(action % 2);
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
            const Ears ears = booth.hear(1 + static_cast<int>(random.below(700)));
            for (const float sample : ears[0]) {
                steepest = std::max(steepest, std::abs(sample - std::exchange(last, sample)));
            }
        }
        // The slope of the tone, and that of the fade.
        CHECK(steepest <
              0.1 * (2 * std::numbers::pi * 100 / 48000 + std::numbers::pi / 2 / fade_frames));
    }
}

TEST_CASE("a delayed head turns on unbroken across a loop's seam") {
    // On a steady signal, a panner's output shows the direction at every sample.
    const test::Scratch scratch;
    AudioWriter writer(scratch / "steady.wav", 48000, 1, SampleFormat::f32);
    writer.write(Samples(48000, 0.25F));
    writer.finish();
    const auto turning = [&](double length_s) {
        Playlist playlist = programme_of({R"("vbap")"}, length_s);
        playlist.scenes = {Scene::parse(fmt::format(
            R"({{"renderer": "vbap", "listener": {{"head_delay_ms": 100}},
                 "sources": [{{"name": "s", "frame": "head", "signal": {{"file": "{}"}}}}]}})",
            (scratch / "steady.wav").string()))};
        Booth booth(playlist);
        booth.player.play(0);
        Samples left;
        for (int step = 0; step < 90; ++step) {
            // Setting the loop again makes its next pass now, and not when a thread gets to it.
            if (step == 30 && length_s > 0) {
                booth.player.send(R"({"loop": [0, 0.5], "fade": "gap", "fade_ms": 5})");
            }
            booth.player.send(
                fmt::format(R"({{"listener": {{"head": {{"yaw": {}}}}}}})", 0.3 * step));
            std::ranges::copy(booth.hear(384)[0], std::back_inserter(left));
        }
        return left;
    };
    const Samples looped = turning(0.5);
    const Samples unbroken = turning(0);
    const auto range = [&](const Samples& left) { return std::span(left).subspan(25000, 4800); };
    const float change_in_delay = std::abs(range(unbroken).back() - range(unbroken).front());
    REQUIRE(change_in_delay > 0.005);
    float worst = 0;
    for (std::size_t i = 0; i < 4800; ++i) {
        worst = std::max(worst, std::abs(range(looped)[i] - range(unbroken)[i]));
    }
    // The head may be a block off, which is a 75th of the delay.
    CHECK(worst < change_in_delay / 50);
    CHECK(std::ranges::min(std::span(looped).subspan(23000, 2000)) < 1e-3);
}

TEST_CASE("two scenes stay in step, and each pass of each is recorded and renders again") {
    const test::Scratch scratch;
    Playlist playlist = programme_of({R"("diotic")"}, 2);
    playlist.scenes.push_back(playlist.scenes[0]);
    playlist.cues.push_back({1, R"("diotic")"});
    {
        Booth booth(playlist, scratch / "trial");
        booth.player.play(0);
        const Samples whole = booth.hear(12000)[0];
        booth.player.stop();
        booth.player.play(0);  // before the stop has faded out
        booth.hear(1000);
        Samples heard = booth.hear_next_pass(2000);
        const auto found =
            std::search(whole.begin(), whole.end(), heard.begin() + 1000, heard.end());
        REQUIRE(found != whole.end());
        const auto place = found + (std::ssize(heard) - 1000);
        REQUIRE(whole.end() - place >= 2000);
        booth.player.play(1);
        heard = booth.hear(2000)[0];
        CHECK(std::equal(heard.begin() + 2 * fade_frames, heard.end(), place + 2 * fade_frames));
        booth.player.stop();
        booth.hear(1000);
    }
    std::vector<std::string> names;
    for (const auto& pass : std::filesystem::directory_iterator(scratch / "trial")) {
        names.push_back(pass.path().filename().string());
        const Sound again = render(Scene::load(pass.path() / "scene.json"));
        const std::string bytes(reinterpret_cast<const char*>(again.samples.data()),
                                again.samples.size() * sizeof(float));
        CHECK(again.frames() > 4000);
        std::ifstream file(pass.path() / "output.wav", std::ios::binary);
        CHECK(std::string(std::istreambuf_iterator<char>(file), {}).ends_with(bytes));
    }
    std::ranges::sort(names);
    CHECK(names ==
          std::vector<std::string>{"pass-001", "pass-001-varied", "pass-002", "pass-002-varied"});
}

TEST_CASE("without a loop the sound ends, and can be played again") {
    Booth booth(programme_of({R"("diotic")"}, 0.1, false));
    booth.player.play(0);
    const Samples first = booth.hear_next_pass(10000);
    CHECK(!booth.player.playing());
    CHECK(Samples(first.begin() + 4800, first.end()) == Samples(5200));
    booth.player.play(0);
    CHECK(booth.hear_next_pass(10000) == first);
}

}  // namespace
}  // namespace pinna::listening
