// Timed intervals, onsets, and that nothing but the condition tells sounds apart.
#include <algorithm>
#include <cmath>

#include "booth.hpp"
#include "io/audio/writer.hpp"
#include "io/json.hpp"
#include "support/scratch.hpp"

namespace pinna::listening {
namespace {

/// Makes the next pass now, and not when a thread gets to it.
void prepare_pass(Booth& booth, int frames) {
    booth.player.send(
        fmt::format(R"({{"loop": [0, {}], "fade": "gap", "fade_ms": 5}})", frames / 48000.0));
}

constexpr int interval_frames = 4801, period_frames = interval_frames + 2412;

Playlist timed(Playlist playlist) {
    playlist.loop = false;
    playlist.length_s = interval_frames / 48000.0;
    playlist.pause_s = (period_frames - interval_frames) / 48000.0;
    return playlist;
}

/// All the intervals, in buffers of a size that fits nothing.
Samples hear_intervals(Booth& booth, int count) {
    Samples left;
    booth.player.play(0);
    const JsonView status = JsonView::parse(booth.player.query("status"));
    booth.hear(static_cast<int>(status["latency_frames"].integer(0, 1000)));
    while (std::ssize(left) < std::int64_t{count} * period_frames) {
        if (std::ssize(left) % period_frames < 1000 + 331 &&
            std::ssize(left) % period_frames >= 1000 &&
            std::ssize(left) / period_frames + 1 < count) {
            prepare_pass(booth, period_frames);
        }
        std::ranges::copy(booth.hear(331)[0], std::back_inserter(left));
    }
    return left;
}

std::span<const float> interval_of(const Samples& all, int index) {
    return std::span(all).subspan(static_cast<std::size_t>(index) * period_frames, period_frames);
}

std::vector<std::int64_t> onset_frames(Booth& booth, bool of_marks = false) {
    booth.player.stop();
    const std::scoped_lock lock(booth.mutex);
    std::vector<std::int64_t> frames;
    for (const Onset& onset : booth.onsets) {
        if (onset.mark.has_value() == of_marks)
            frames.push_back(std::llround((onset.clock - 1) * 48000));
    }
    return frames;
}

TEST_CASE("an interval has the same samples and the same pause wherever the odd one stands") {
    const std::string usual = R"("diotic")", odd = R"({"renderer": "diotic", "lowpass_hz": 1000})";
    Playlist presets = programme_of({usual, odd});
    Playlist scenes = programme_of({usual});
    scenes.scenes.push_back(scene_of(R"({"generator": "sine", "amplitude": 0.1})", {usual}));
    for (const bool varies_scene : {false, true}) {
        std::array<Samples, 2> first;  // of the usual sound, and of the odd one
        for (int place = 0; place < 3; ++place) {
            Playlist playlist = timed(varies_scene ? scenes : presets);
            playlist.cues.assign(3, {0, usual});
            playlist.cues[place] = varies_scene ? Playlist::Cue{1, usual} : Playlist::Cue{0, odd};
            Booth booth(playlist);
            const Samples all = hear_intervals(booth, 3);
            for (int i = 0; i < 3; ++i) {
                const auto heard = interval_of(all, i);
                Samples& known = first[i == place ? 1 : 0];
                if (known.empty()) known.assign(heard.begin(), heard.end());
                CHECK(std::ranges::equal(heard, known));
                CHECK(heard[interval_frames - 10] != 0);
                CHECK(std::abs(heard[interval_frames - 1]) < 1e-4);
                CHECK(std::ranges::count(heard.subspan(interval_frames), 0.0F) ==
                      period_frames - interval_frames);
                CHECK(*booth.player.heard_s(i) == doctest::Approx(playlist.length_s));
            }
            CHECK(!booth.player.is_running());
            const std::int64_t first_frame = booth.frames_heard - std::ssize(all);
            CHECK(onset_frames(booth) == std::vector{first_frame, first_frame + period_frames,
                                                     first_frame + period_frames + period_frames});
        }
        CHECK(first[0] != first[1]);
    }
}

TEST_CASE("an interval is on time, or else it is reported") {
    Playlist playlist = timed(programme_of({R"("diotic")"}));
    // The engine stands exactly at its loop's end only if that is the end of a block.
    for (const int period : {period_frames, 7680}) {
        playlist.pause_s = (period - interval_frames) / 48000.0;
        playlist.cues.assign(8, playlist.cues[0]);
        Booth booth(playlist, {}, true);
        booth.player.play(0);
        Samples all = booth.hear(3 * period)[0];
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
        std::ranges::copy(booth.hear(period)[0], std::back_inserter(all));
        const bool is_on_time = std::equal(all.begin(), all.end() - period, all.begin() + period);
        for (int wait = 0; wait < 10'000 && !is_on_time && booth.errors == 0; ++wait) {
            booth.hear(1);
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        CHECK((is_on_time || booth.errors > 0));
    }
}

TEST_CASE("a mark is told with the time of its sample, in each interval") {
    Playlist playlist = timed(programme_of({R"("diotic")"}));
    playlist.cues.push_back(playlist.cues[0]);
    playlist.scenes = {Scene::parse(R"({"renderer": "diotic", "rack": ["diotic"],
        "sources": [{"name": "s", "signal": {"generator": "impulse"}, "transport": "pause", "position": [0, 0, 0]}],
        "timeline": [{"at": 0.05, "source": "s", "transport": "play"}, {"at": 0.05, "mark": "click"}]})")};
    Booth booth(playlist);
    const Samples all = hear_intervals(booth, 2);
    const std::vector<std::int64_t> marks = onset_frames(booth, true);
    REQUIRE(marks.size() == 2);
    for (int i = 0; i < 2; ++i) {
        const auto heard = interval_of(all, i);
        CHECK(marks[i] == i * period_frames + (std::ranges::max_element(heard) - heard.begin()));
    }
}

TEST_CASE("the onset of a switch is where its gap is silent, and only sound counts as heard") {
    Playlist scenes = programme_of({R"("diotic")"});
    scenes.scenes.resize(3, scenes.scenes[0]);
    scenes.cues = {{0, R"("diotic")"}, {2, R"("diotic")"}};
    for (const Playlist& playlist : {programme_of({R"("diotic")", R"("monotic-left")"}), scenes}) {
        Booth booth(playlist);
        booth.hear(777);
        booth.player.play(0);
        CHECK(booth.player.heard_s(0) == 0.0);
        CHECK(!booth.player.heard_s(1));
        booth.hear(4800);
        booth.player.play(1);
        const Samples after = booth.hear(2400)[0];
        const std::vector<std::int64_t> onsets = onset_frames(booth);
        REQUIRE(onsets.size() == 2);
        CHECK(onsets[0] == 777);
        CHECK(std::abs(onsets[1] - 777 - 4800 - (std::ranges::find(after, 0.0F) - after.begin())) <=
              1);
        booth.hear(4800);
        CHECK(booth.player.heard_s(0) == 0.1);
        CHECK(booth.player.heard_s(1) == 0.05);
    }
}

TEST_CASE("an onset is the first sample, whatever the latency and wherever the loop begins") {
    for (const char* preset : {R"("diotic")", R"({"renderer": "diotic", "lowpass_hz": 1000})"}) {
        for (const double start_s : {0.0, 0.004, 0.3, 0.7013}) {
            Booth booth(programme_of({preset}, 2));
            booth.player.set_loop(start_s, 1.5);
            booth.hear(100);
            booth.player.play(0);
            const Samples heard = booth.hear(4800)[0];
            const auto first = std::ranges::find_if(heard, [](float one) { return one != 0; });
            // The first sample of the fade is silent.
            CHECK(onset_frames(booth).at(0) == 100 + (first - heard.begin()) - 1);
        }
    }
}

TEST_CASE("in a staircase on latency, neither sound jumps at any seam or interval") {
    // On a steady signal, a panner's output shows the direction at every sample.
    const test::Scratch scratch;
    AudioWriter writer(scratch / "steady.wav", 48000, 1, SampleFormat::f32);
    writer.write(Samples(3 * 48000, 0.25F));
    writer.finish();
    constexpr int period = 24000, step = 384;
    enum class Way { unbroken, looped, timed };
    const auto turning = [&](std::size_t cue, Way way) {
        Playlist playlist{
            {}, {{0, R"("vbap")"}, {1, R"("vbap")"}}, 2, way == Way::unbroken ? 0 : 0.5, true, 5};
        for (const int delay_ms : {0, 100}) {
            playlist.scenes.push_back(Scene::parse(fmt::format(
                R"({{"renderer": "vbap", "listener": {{"head_delay_ms": {}}},
                     "sources": [{{"name": "s", "frame": "head", "signal": {{"file": "{}"}}}}]}})",
                delay_ms, (scratch / "steady.wav").generic_string())));
        }
        if (way == Way::timed) {
            const Playlist::Cue heard = playlist.cues[cue];
            playlist = {playlist.scenes,
                        {playlist.cues[1 - cue], heard, heard, heard},
                        2,
                        0.4,
                        false,
                        5,
                        0.1};
        }
        Booth booth(playlist);
        booth.player.play(way == Way::timed ? 0 : cue);
        Samples left;
        while (std::ssize(left) < 3 * period + 12000) {
            if (way != Way::unbroken && std::ssize(left) % period / step == 30)
                prepare_pass(booth, period);
            booth.player.send(fmt::format(R"({{"listener": {{"head": {{"yaw": {}}}}}}})",
                                          static_cast<double>(left.size()) / 3840));
            std::ranges::copy(booth.hear(step)[0], std::back_inserter(left));
        }
        return left;
    };
    const std::array unbroken{turning(0, Way::unbroken), turning(1, Way::unbroken)};
    for (const Way way : {Way::looped, Way::timed}) {
        for (const std::size_t cue : {0, 1}) {
            const Samples heard = turning(cue, way);
            for (const int seam : {period, 2 * period, 3 * period}) {
                float worst = 0;
                for (int i = seam + 1000; i < seam + 10000; ++i)
                    worst = std::max(worst, std::abs(heard[i] - unbroken[cue][i]));
                const float of_latency = std::abs(unbroken[0][seam] - unbroken[1][seam]);
                REQUIRE(of_latency > 0.001);
                MESSAGE("jump over the latency's own effect: ", worst / of_latency);
                CHECK(worst < of_latency / 25);
                CHECK(std::abs(heard[seam]) < 1e-4);
            }
        }
    }
}

}  // namespace
}  // namespace pinna::listening
