#include <doctest/doctest.h>
#include <fmt/core.h>

#include <cmath>
#include <map>
#include <numbers>

#include "io/audio/writer.hpp"
#include "listening/run.hpp"
#include "pinna/render.hpp"
#include "support/failure.hpp"
#include "support/scratch.hpp"

namespace {

using namespace pinna;
using namespace pinna::listening;

constexpr int stimulus_rate = 48000;

/// What the first trial of an experiment plays for each condition. A signal with an RMS of 1 has
/// 100 dB SPL.
std::map<std::string, Sound> first_sounds(const test::Scratch& scratch, const std::string& keys) {
    SessionOptions options;
    options.subject = "s1";
    options.experiment = scratch.write("test.json", R"({"procedure": "preference", )" + keys + "}");
    options.guard =
        R"({"calibration": {"version": 1, "full_scale_db_spl": 100, "outputs": [{"output": 1}]}})";
    ExperimentRun run(options, ExperimentRun::Listener::nobody);
    run.open_stimuli(stimulus_rate);
    Trial trial = run.schedule().after({}).value();
    const Playlist playlist = run.prepare(trial);
    std::map<std::string, Sound> sounds;
    for (std::size_t i = 0; i < trial.stimuli.size(); ++i) {
        const Playlist::Cue& cue = playlist.cues[i];
        sounds[trial.stimuli[i].condition] =
            render(playlist.scenes[cue.scene]
                       .with("renderer", cue.preset)
                       .with("duration", fmt::format("{}", playlist.length_s)),
                   run.engine_options());
    }
    return sounds;
}

/// The dry signals of a scene: those on the left in the left ear, and the others in the right.
Sound dry_sound(const test::Scratch& scratch, const std::string& scene) {
    return first_sounds(
        scratch, R"("match_loudness": false, "loop": false, "scenes": {"a": )" + scene +
                     R"(}, "conditions": {"a": "diotic-by-side", "b": "monotic-left"})")["a"];
}

double level_db(const Sound& sound, int channel, double from_s, double to_s) {
    const auto first = std::lround(from_s * stimulus_rate), end = std::lround(to_s * stimulus_rate);
    REQUIRE(end <= sound.frames());
    double sum = 0;
    for (auto i = first; i < end; ++i)
        sum += std::pow(sound.samples[i * sound.channels + channel], 2);
    return 10 * std::log10(sum / static_cast<double>(end - first));
}

std::vector<float> write_noise(const std::filesystem::path& file, int channels, int frames) {
    Random random(file.filename().string());
    std::vector<float> samples(static_cast<std::size_t>(channels) * frames);
    for (float& sample : samples) sample = static_cast<float>(0.05 * random.normal());
    AudioWriter writer(file, stimulus_rate, channels, SampleFormat::f32);
    writer.write(samples);
    writer.finish();
    return samples;
}

}  // namespace

TEST_CASE(
    "gated bursts have raised-cosine ramps at their times, and their level without the pauses") {
    const test::Scratch scratch;
    const Sound sound =
        dry_sound(scratch, R"({"duration": {"source": "s", "plus": 0.1}, "sources": [
        {"name": "s", "position": [0, 1, 0], "level_db_spl": 70, "signal": {"generator": "sine", "frequency": 1000,
         "gate": {"start": 0.0503, "duration": 0.1, "ramp_ms": 20, "count": 3, "period": 0.25}}}]})");
    const auto start = std::lround(0.0503 * stimulus_rate);
    REQUIRE(sound.frames() == start + 33600);
    double worst = 0;
    for (std::int64_t i = 0; i < sound.frames(); ++i) {
        const double time_s = static_cast<double>(i - start) / stimulus_rate;
        const double within_s = time_s < 0 || time_s > 0.6 ? 0.2 : std::fmod(time_s, 0.25);
        const double way = std::clamp(std::min(within_s, 0.1 - within_s) / 0.02, 0.0, 1.0);
        const double expected = std::sqrt(2.0) * std::pow(10, -30.0 / 20) *
                                std::pow(std::sin(way * std::numbers::pi / 2), 2) *
                                std::sin(2 * std::numbers::pi * 1000 * time_s);
        worst = std::max(worst, std::abs(sound.samples[2 * i] - expected));
    }
    CHECK(worst < 1e-5);
}

TEST_CASE("joined files follow each other sample for sample, with their gap") {
    const test::Scratch scratch;
    std::vector<float> expected = write_noise(scratch / "one.wav", 1, 1001);
    expected.resize(1001 + 480);
    for (const float sample : write_noise(scratch / "two.wav", 1, 777)) expected.push_back(sample);
    const Sound sound = dry_sound(scratch, R"({"duration": {"source": "s"}, "sources": [
        {"name": "s", "signal": {"file": ["one.wav", "two.wav"], "gap": 0.01}}]})");
    REQUIRE(sound.frames() == std::ssize(expected));
    std::vector<float> left;
    left.reserve(expected.size());
    for (std::int64_t i = 0; i < sound.frames(); ++i) left.push_back(sound.samples[2 * i]);
    CHECK(left == expected);
}

TEST_CASE(
    "a signal-to-noise ratio is that of the signals, and moves the one whose level is not fixed") {
    const test::Scratch scratch;
    write_noise(scratch / "voice.wav", 1, 24000);
    for (const bool fixes_voice : {false, true}) {
        const char* level = R"("level_db_spl": 65,)";
        const Sound sound =
            dry_sound(scratch, fmt::format(R"({{"duration": 1, "sources": [
            {{"name": "voice", {} "position": [0, 1, 0], "snr_db": -7,
              "signal": {{"file": "voice.wav", "gate": {{"start": 0.25, "ramp_ms": 0}}}}}},
            {{"name": "hum", {} "position": [0, -1, 0], "signal": {{"generator": "sine", "frequency": 200}}}},
            {{"name": "whine", "position": [0, -1, 0], "signal": {{"generator": "sine", "amplitude": 0.03}}}}],
            "timeline": [{{"at": 0.1, "source": "voice", "gain_db": 0}}]}})",
                                           fixes_voice ? level : "", fixes_voice ? "" : level));
        const double voice_db = level_db(sound, 0, 0.25, 0.75);
        CHECK(voice_db - level_db(sound, 1, 0, 1) == doctest::Approx(-7).epsilon(0.001));
        const double maskers_db = 10 * std::log10(std::pow(10, -3.5) + 0.03 * 0.03 / 2);
        CHECK(voice_db == doctest::Approx(fixes_voice ? -35 : maskers_db - 7).epsilon(0.0003));
    }
}

TEST_CASE("an experiment's level is the RMS at the ears, or that of all loudspeakers together") {
    const test::Scratch scratch;
    const std::string keys =
        R"("level_db_spl": 62, "match_loudness": false, "scenes": {"a": {"duration": 0.5,
        "sources": [{"name": "s", "signal": {"generator": "noise"}, "position": [2, 0.5, 0]}]}},
        "conditions": {"a": {"renderer": "RENDERER"}, "b": {"renderer": "RENDERER", "gain_db": -4}})";
    for (const bool is_headphones : {true, false}) {
        std::string own = keys;
        for (int i = 0; i < 2; ++i)
            own.replace(own.find("RENDERER"), 8, is_headphones ? "binaural" : "vbap");
        for (const auto& entry : first_sounds(scratch, own)) {
            const double sum = std::pow(10, level_db(entry.second, 0, 0, 0.5) / 10) +
                               std::pow(10, level_db(entry.second, 1, 0, 0.5) / 10);
            CHECK(100 + 10 * std::log10(is_headphones ? sum / 2 : sum) ==
                  doctest::Approx(entry.first == "a" ? 62 : 58).epsilon(0.0002));
        }
    }
}

TEST_CASE("a finished audio file is played as it is, in step with a renderer") {
    const test::Scratch scratch;
    for (const int channels : {2, 4}) {
        const std::vector<float> samples = write_noise(scratch / "a-made.wav", channels, 24000);
        const Sound sound =
            first_sounds(scratch, fmt::format(R"("match_loudness": false,
            "scenes": {{"a": {{"duration": 0.5, "sources": [{{"name": "s", "signal": {{"generator": "pink"}}}}]}}}},
            "conditions": {{"live": "headphones", "made": {{{} "audio": "{{scene}}-made.wav"}}}})",
                                              channels == 4 ? R"("layout": "quad",)" : ""))["made"];
        REQUIRE(sound.samples.size() == samples.size());
        float worst = 0;
        for (std::size_t i = 0; i < samples.size(); ++i)
            worst = std::max(worst, std::abs(sound.samples[i] - samples[i]));
        CHECK(worst <= (channels == 2 ? 0 : 1e-5F));
    }
}

TEST_CASE("scenes that run side by side have the same latency") {
    const test::Scratch scratch;
    SessionOptions options;
    options.subject = "s1";
    options.experiment = scratch.write("test.json", R"({"procedure": "abx",
        "scenes": {"a": {"duration": 0.5, "sources": [{"name": "s", "signal": {"generator": "pink"}}]}},
        "conditions": {"a": {"renderer": "diotic", "set": {"sources.s.gain_db": 1}},
                       "b": {"renderer": "headphones", "lowpass_hz": 500}}})");
    ExperimentRun run(options, ExperimentRun::Listener::nobody);
    run.open_stimuli(44100);
    Trial trial = run.schedule().after({}).value();
    const Playlist playlist = run.prepare(trial);
    REQUIRE(playlist.scenes.size() == 2);
    CHECK(Engine(playlist.scenes[0]).latency_frames() ==
          Engine(playlist.scenes[1]).latency_frames());
}

TEST_CASE("values that no procedure announced are compared once a key has had two") {
    const test::Scratch scratch;
    SessionOptions options;
    options.subject = "s1";
    options.results = scratch / "out";
    options.experiment = scratch.write("test.json", R"({"procedure": "preference",
        "scenes": {"a": {"duration": 0.5, "sources": [{"name": "s", "signal": {"generator": "pink"}}]}},
        "conditions": {"a": "diotic", "b": "monotic-left"}})");
    ExperimentRun run(options, ExperimentRun::Listener::simulated);
    run.open_stimuli(stimulus_rate);
    const auto prepare = [&](const char* path, double value) {
        Trial trial = run.schedule().after({}).value();
        trial.stimuli[0].changes = {{path, value}};
        run.prepare(trial);
    };
    for (const double seed : {1, 2}) prepare("sources.s.signal.seed", seed);
    prepare("sources.s.gain_db", -3);
    test::check_fails([&] { prepare("sources.s.gain_db", -6); },
                      {"once their loudness is matched"});
    prepare("sources.s.position.azimuth", 10);
    for (int attempt = 0; attempt < 2; ++attempt) {
        test::check_fails([&] { prepare("sources.s.position.azimuth", 20); }, {"does not reach"});
    }
}

TEST_CASE("a masker that is a link counts with the level of what it plays") {
    const test::Scratch scratch;
    const Sound sound = dry_sound(scratch, R"({"duration": 1, "sources": [
        {"name": "tone", "position": [0, 1, 0], "snr_db": 4, "signal": {"generator": "sine"}},
        {"name": "hum", "mute": true, "signal": {"generator": "sine", "frequency": 100, "amplitude": 0.02}},
        {"name": "masker", "position": [0, -1, 0], "signal": {"link": "hum"}}]})");
    CHECK(level_db(sound, 0, 0, 1) - level_db(sound, 1, 0, 1) == doctest::Approx(4).epsilon(0.001));
}

TEST_CASE("a Latin square balances both the places and what follows what") {
    for (std::size_t count = 2; count <= 9; ++count) {
        std::map<std::pair<std::size_t, std::size_t>, std::size_t> places, neighbours;
        for (std::size_t row = 0; row < latin_rows(count); ++row) {
            const std::vector<std::size_t> items = latin_row(count, row + latin_rows(count));
            for (std::size_t i = 0; i < count; ++i) {
                ++places[{i, items[i]}];
                if (i > 0) ++neighbours[{items[i - 1], items[i]}];
            }
        }
        CHECK(places.size() == count * count);
        CHECK(neighbours.size() == count * (count - 1));
        for (const auto& counts : {places, neighbours}) {
            for (const auto& entry : counts) CHECK(entry.second == 1 + count % 2);
        }
    }
}

TEST_CASE("fingerprints tell the difference between two sounds within 1 dB") {
    Random random("fingerprints");
    for (const double difference_db : {-20, -60, -90}) {
        Sound one{stimulus_rate, 2, std::vector<float>(8192)}, other = one;
        for (std::size_t i = 0; i < one.samples.size(); ++i) {
            one.samples[i] = static_cast<float>(random.normal());
            other.samples[i] = static_cast<float>(
                one.samples[i] + std::pow(10, difference_db / 20) * random.normal());
        }
        Fingerprint first, second;
        first.add(one);
        second.add(other);
        CHECK(std::abs(first.difference_db(second) - difference_db) < 1);
    }
}
