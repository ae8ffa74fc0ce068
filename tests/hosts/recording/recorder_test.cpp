#include "recording/recorder.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <random>

#include "io/audio/writer.hpp"
#include "io/text.hpp"
#include "pinna/render.hpp"
#include "recording/growing_files.hpp"
#include "recording/scene_writer.hpp"
#include "support/failure.hpp"
#include "support/scratch.hpp"

namespace pinna {
namespace {

namespace fs = std::filesystem;
using Random = std::mt19937;

std::vector<float> noise(std::size_t count, Random& random) {
    std::vector<float> samples(count);
    for (float& sample : samples) sample = std::uniform_real_distribution(-0.1F, 0.1F)(random);
    return samples;
}

std::vector<float> recorded_output(const fs::path& folder) {
    const std::size_t header = wave_header(48000, 2, SampleFormat::f32, 0).size();
    std::vector<float> samples((file_size(folder / "output.wav") - header) / sizeof(float));
    std::ifstream(folder / "output.wav", std::ios::binary)
        .seekg(static_cast<std::streamoff>(header))
        .read(reinterpret_cast<char*>(samples.data()), std::ssize(samples) * 4);
    return samples;
}

/// The index of the first sample that differs, or -1.
std::int64_t difference(const std::vector<float>& a, const std::vector<float>& b) {
    return a == b ? -1 : std::ranges::mismatch(a, b).in1 - a.begin();
}

/// A recorded engine whose device is the test, with noise on two inputs.
struct Run {
    Run(const fs::path& folder, const char* scene, EngineOptions options)
        : recorder(folder, options), engine(Scene::parse(scene), options) {
        recorder.start(engine);
    }

    void play(int frames, Random& random) {
        const std::vector<float> in = noise(2 * frames, random);
        std::vector<float> out(2 * frames);
        engine.process({std::array{in.data(), in.data() + frames},
                        std::array{out.data(), out.data() + frames}, frames});
        for (int i = 0; i < frames; ++i) heard.insert(heard.end(), {out[i], out[frames + i]});
    }

    hosts::Recorder recorder;
    Engine engine;
    std::vector<float> heard;
};

EngineOptions live() {
    EngineOptions options;
    options.live = options.endless = true;
    return options;
}

std::string any_command(Random& random, double now_s) {
    const auto pick = [&](std::initializer_list<const char*> words) {
        return words.begin()[random() % words.size()];
    };
    const char* const name = pick({"a", "b", "c"});
    const char* const signal =
        pick({R"({"input": 1})", R"({"input": 2})", R"({"memory": "a/b", "loop": true})",
              R"({"link": "a"})", R"({"generator": "pink"})"});
    const char* const transport = pick({"play", "play", "pause", "rewind"});
    const auto degrees = random() % 360;
    switch (random() % 8) {
        case 0:
            return fmt::format(R"({{"add": {{"name": "{}", "signal": {}, "transport": "{}"}}}})",
                               name, signal, transport);
        case 1:
            return fmt::format(R"({{"remove": "{}"}})", pick({"b", "c"}));
        case 2:
            return fmt::format(R"({{"source": "{}", "signal": {}}})", name, signal);
        case 3:
            return fmt::format(R"({{"source": "{}", "transport": "{}", "at": {}, "fade_ms": {}}})",
                               name, transport, now_s + degrees * 1e-5, pick({"0", "3", "40"}));
        case 4:
            return fmt::format(R"({{"source": "{}", "enabled": {}}})", name,
                               pick({"true", "true", "false"}));
        case 5:
            return fmt::format(R"({{"source": "{}", "position": {{"azimuth": {}}}, "over": 0.05}})",
                               name, degrees);
        case 6:
            return fmt::format(R"({{"renderer": "{}"}})", pick({"diotic", "vbap"}));
        default:
            return fmt::format(R"({{"listener": {{"head": {{"yaw": {}}}}}}})", degrees);
    }
}

TEST_CASE("any run with inputs and sounds in memory renders again to the very samples") {
    for (unsigned seed = 1; seed <= 12; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const test::Scratch scratch;
        EngineOptions options = live();
        options.sounds["a/b"] = std::make_shared<Sound>(Sound{44100, 2, noise(2000, random)});
        Run run(scratch / "first",
                R"({"renderer": "vbap", "sources": [{"name": "b", "signal": {"link": "a"}},
                                                    {"name": "a", "signal": {"input": 2}}]})",
                options);
        int accepted = 0;
        for (int step = 0; step < 150; ++step) {
            run.play(seed % 2 == 0 ? 256 : 1 + static_cast<int>(random() % 500), random);
            try {
                run.engine.send(any_command(random, static_cast<double>(run.heard.size()) / 96000));
                ++accepted;
            } catch (const Error&) {
                continue;  // such as for a source that is not there
            }
        }
        if (seed % 3 == 0) run.engine.send(R"({"stop": true})");
        run.play(2048, random);
        run.recorder.finish();
        REQUIRE(accepted > 50);

        fs::rename(scratch / "first", scratch / "moved");
        const std::vector<float> recorded = recorded_output(scratch / "moved");
        run.heard.erase(run.heard.begin(), run.heard.begin() + 2 * run.engine.latency_frames());
        CHECK(run.heard.size() - recorded.size() <= (seed % 3 == 0 ? 2 * 2048 : 0));
        run.heard.resize(recorded.size());
        CHECK(difference(recorded, run.heard) == -1);
        CHECK(difference(recorded, render(Scene::load(scratch / "moved/scene.json")).samples) ==
              -1);
    }
}

TEST_CASE("a run that begins late is recorded at its place in the scene") {
    const test::Scratch scratch;
    Random random(1);
    EngineOptions options = live();
    options.start = 2;
    Run run(scratch.folder(),
            R"({"renderer": "diotic", "sources": [{"name": "a", "signal": {"input": 1}}]})",
            options);
    run.play(4096, random);
    run.recorder.finish();
    std::vector<float> expected(2 * (96000 - run.engine.latency_frames()));
    expected.insert(expected.end(), run.heard.begin(), run.heard.end());
    CHECK(difference(recorded_output(scratch.folder()), expected) == -1);
    CHECK(difference(render(Scene::load(scratch / "scene.json")).samples, expected) == -1);
}

constexpr const char* in_a_room = R"({
    "renderer": "vbap", "duration": 4, "listener": {"head_delay_ms": 20},
    "environment": {"room": {"min": [-3, -2, -1], "max": [4, 3, 2], "materials": "wood", "reverb": true}},
    "sources": [{"name": "a", "signal": {"generator": "pink"}, "velocity": {"azimuth": 40}},
                {"name": "b", "signal": {"input": 1}, "position": [1, 1, 0]}],
    "timeline": [{"at": 0.7, "source": "a", "gain_db": -6, "over": 2}]})";

/// Returns what was recorded.
std::vector<float> check_replay(const fs::path& folder) {
    CAPTURE(folder);
    std::vector<float> recorded = recorded_output(folder);
    CHECK(std::ranges::any_of(recorded, [](float sample) { return sample != 0; }));
    CHECK(difference(recorded, render(Scene::load(folder / "scene.json")).samples) == -1);
    return recorded;
}

int notes_on_the_head(Engine& engine) {
    return static_cast<int>(std::ranges::count_if(engine.events(), [](const Event& event) {
        return event.kind == Event::Kind::note && event.message.starts_with("the head was moving");
    }));
}

TEST_CASE("a run that begins late in a room renders again, with its marks and a handle's moves") {
    const test::Scratch scratch;
    Random random(1);
    EngineOptions options = live();
    options.start = 2.71;
    Run run(scratch.folder(), in_a_room, options);
    const SourceHandle handle = run.engine.source("b");
    run.engine.send(R"({"at": 2.7501, "mark": "here"})");
    for (int step = 0; step < 40; ++step) {
        handle.move(1, 1 - 0.01 * step, 0);
        run.play(300, random);
    }
    run.recorder.finish();
    check_replay(scratch.folder());
    Engine again(Scene::load(scratch / "scene.json"));
    again.render(4 * 48000);
    const std::vector<Event> events = again.events();
    const auto mark = std::ranges::find(events, Event::Kind::mark, &Event::kind);
    REQUIRE(mark != events.end());
    CHECK(std::llround(mark->time * 48000) == 132005);
}

TEST_CASE("each pass that sounds is a recording of its own, and renders again") {
    for (const bool is_live : {true, false}) {
        CAPTURE(is_live);
        const test::Scratch scratch;
        Random random(1);
        Run run(scratch.folder(), in_a_room, is_live ? live() : EngineOptions{});
        const auto play_after = [&](const char* command) {
            run.engine.send(command);
            for (int step = 0; step < 10; ++step) run.play(is_live ? 333 : 320, random);
        };
        play_after(R"({"source": "a", "position": {"elevation": 20}})");
        play_after(R"({"seek": 2.50001})");
        play_after(R"({"renderer": "diotic"})");
        play_after(R"({"pause": true})");
        play_after(R"({"seek": 1})");  // never heard
        play_after(R"({"seek": 0.3, "pause": false})");
        play_after(R"({"scene": {"renderer": "diotic", "block": 128,
                                 "sources": [{"name": "c", "signal": {"generator": "noise"}}]}})");
        play_after(R"({"mark": "last"})");
        const std::vector<float> last(run.heard.end() - 2000, run.heard.end() - 1000);
        run.engine.send(R"({"seek": 0})");  // never begun
        run.recorder.finish();

        check_replay(scratch.folder());
        check_replay(scratch / "pass-001");
        CHECK(!exists(scratch / "pass-002"));
        check_replay(scratch / "pass-003");
        const std::vector<float> new_scene = check_replay(scratch / "pass-004");
        CHECK(std::search(new_scene.begin(), new_scene.end(), last.begin(), last.end()) !=
              new_scene.end());
        CHECK(!exists(scratch / "pass-005"));
        CHECK(notes_on_the_head(run.engine) == 0);
    }
}

TEST_CASE("a loop's passes render again while the head rests, and a note tells when it does not") {
    const test::Scratch scratch;
    Random random(1);
    Run run(scratch.folder(), R"({"renderer": "binaural", "listener": {"head_delay_ms": 20},
                                  "sources": [{"name": "a", "signal": {"generator": "pink"}}]})",
            {});
    run.engine.send(R"({"listener": {"head": {"yaw": 20}}})");
    run.engine.loop(0.25, 0.75);
    run.play(81600, random);  // to 50 ms before the end of pass 2
    CHECK(notes_on_the_head(run.engine) == 0);
    run.engine.send(R"({"listener": {"head": {"yaw": -20}}, "over": 0.1})");
    run.play(19200, random);
    CHECK(notes_on_the_head(run.engine) == 1);
    run.recorder.finish();
    for (const char* pass : {".", "pass-001", "pass-002"}) check_replay(scratch / pass);
}

TEST_CASE("a head that moves during a pause is noted") {
    const test::Scratch scratch;
    Random random(1);
    Run run(scratch.folder(), in_a_room, live());
    for (const char* command : {R"({"mark": "start"})", R"({"pause": true})",
                                R"({"listener": {"head": {"yaw": 9}}})", R"({"pause": false})"}) {
        run.engine.send(command);
        run.play(1024, random);
    }
    CHECK(notes_on_the_head(run.engine) == 1);
}

TEST_CASE("an engine that is not live waits for its recording, however fast it runs") {
    const test::Scratch scratch;
    Run run(scratch.folder(),
            R"({"renderer": "diotic", "sample_rate": 8000, "duration": 100, "block": 512,
                                  "sources": [{"name": "a", "signal": {"generator": "noise"}}]})",
            {});
    const Sound sound = run.engine.render(900'000);
    run.recorder.finish();
    CHECK(sound.frames() == 800'000);
    CHECK(difference(recorded_output(scratch.folder()), sound.samples) == -1);
}

TEST_CASE("a recording overwrites nothing, and leaves nothing if it never sounded") {
    const test::Scratch scratch;
    Run(scratch.folder(), R"({"renderer": "diotic"})", live()).recorder.finish();
    CHECK(fs::is_empty(scratch.folder()));
    for (const char* name : {"scene.json", "output.wav", "input-3.wav"}) {
        const fs::path file = scratch.write(name, "precious");
        test::check_fails([&] { const Run run(scratch.folder(), "{}", live()); },
                          {name, "overwrite"});
        CHECK(read_text(file) == "precious");
        fs::remove(file);
    }
}

TEST_CASE("a scene that outgrows the limits ends there, and the other commands are kept") {
    const test::Scratch scratch;
    hosts::SceneWriter writer(scratch.folder(), JsonView::parse(R"({"block": 64})").json(), 48000);
    // Each comma is reckoned to be a value.
    const auto command = [](int at_s) {
        return fmt::format(R"({{"at": {}, "listener": {{}}, "description": "{}"}})", at_s,
                           std::string(max_json_values * 2 / 5, ','));
    };
    for (int at_s = 1; at_s <= 4; ++at_s) writer.add(command(at_s));
    writer.publish(10 * 48000);
    const JsonView scene = JsonView::parse(Scene::load(scratch / "scene.json").json());
    CHECK(scene["timeline"].items().size() == 2);
    CHECK(scene["duration"].number(0, 10) == 3);
    CHECK((read_text(scratch / "more-commands.jsonl") == command(3) + "\n" + command(4) + "\n"));
}

TEST_CASE("a growing text is whole after each step, whatever its ends were") {
    const test::Scratch scratch;
    Random random(1);
    hosts::GrowingText text(scratch / "text");
    std::string body = "start";
    text.append(body);
    for (int step = 0; step < 50; ++step) {
        const std::string more(random() % 3 * 7, static_cast<char>('a' + step % 26));
        const std::string end(random() % 30, '.');
        text.append(more);
        body += more;
        text.publish(end);
        CHECK(read_text(scratch / "text") == body + end);
    }
}

}  // namespace
}  // namespace pinna
