// Times a live engine through the public interface, and prints JSON. stopwatches.py drives it.
//
//   stopwatch engine SCENE THREADS     times the rounds that standard input asks for
//   stopwatch peer BLOCK ORBITS        the same for OpenAL Soft
//   stopwatch blocks SCENE BLOCKS RUNS   the least time of each block, in runs that are all alike
//   stopwatch swaps SCENE COMMAND...   the time that each command takes, and that to its sound
//   stopwatch peer-tone BLOCK ORBITS HZ   OpenAL's sound of a sine on each orbit, as raw floats
//   stopwatch samples SCENE VECTORS BLOCKS   its sound with that instruction set, as raw floats
//   stopwatch arithmetic               one core's multiply-adds a second, and its instruction sets
//
// A round is a line "mean BLOCKS" or "worst BLOCKS". The file ORBITS has four numbers for each
// source: azimuth, elevation, distance, and azimuth per second.

#include <fmt/ranges.h>
#include <hwy/targets.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <fstream>
#include <iostream>
#include <numbers>
#include <pinna/engine.hpp>
#include <random>
#include <utility>

#include "multiply_adds.hpp"
#include "openal.hpp"

namespace pinna::bench {
namespace {

double seconds_on(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

long resident_bytes() {
    long pages = 0;
    std::ifstream("/proc/self/statm") >> pages >> pages;
    return pages * sysconf(_SC_PAGESIZE);
}

std::vector<Orbit> read_orbits(const char* file) {
    std::ifstream numbers(file);
    std::vector<Orbit> orbits;
    for (Orbit o{}; numbers >> o.azimuth >> o.elevation >> o.distance >> o.azimuth_per_s;) {
        orbits.push_back(o);
    }
    return orbits;
}

std::shared_ptr<const Sound> noise() {
    Sound sound{sample_rate, 1, std::vector<float>(sample_rate)};
    std::minstd_rand random(1);
    for (float& x : sound.samples) x = std::uniform_real_distribution(-1e-4F, 1e-4F)(random);
    return std::make_shared<const Sound>(std::move(sound));
}

/// An engine that is pulled as a device would, one block at a time. It plays {"memory": "noise"}.
class Live {
public:
    Live(const Scene& scene, int threads)
        : engine(scene, options(threads)),
          samples(static_cast<std::size_t>(engine.channels()) * engine.block_frames()) {
        for (int c = 0; c < engine.channels(); ++c) {
            channels_.push_back(samples.data() + c * engine.block_frames());
        }
    }
    void render() { engine.process({{}, channels_, engine.block_frames(), 0}); }

    /// A fast engine that made no sound, or lost some paths, has proved nothing.
    void check() {
        for (const Event& event : engine.events()) {
            if (event.kind == Event::Kind::error || event.kind == Event::Kind::warning) {
                throw std::runtime_error(event.message);
            }
        }
        if (std::ranges::max(samples) <= 0) throw std::runtime_error("the scene is silent");
    }

    Engine engine;
    std::vector<float> samples;

private:
    static EngineOptions options(int threads) {
        EngineOptions options;
        options.sounds["noise"] = noise();
        options.threads = threads;
        options.live = true;
        return options;
    }
    std::vector<float*> channels_;
};

void answer(const std::string& json) { std::cout << json << '\n' << std::flush; }

/// Answers each round with the seconds of its mean block or of its slowest. Other programs have run
/// since the last round, so a few blocks fill the caches first. `plan(blocks)` is not timed.
template <class Plan, class Render>
void serve_rounds(clockid_t clock, Plan plan, Render render) {
    std::string kind;
    for (int blocks = 0; std::cin >> kind >> blocks;) {
        const int warming = blocks / 4 + 1;
        plan(warming + blocks);
        for (int i = 0; i < warming; ++i) render();
        const int together = kind == "mean" ? blocks : 1;
        double longest = 0;
        double last = seconds_on(clock);
        for (int first = 0; first < blocks; first += together) {
            for (int i = 0; i < together; ++i) render();
            const double before = std::exchange(last, seconds_on(clock));
            longest = std::max(longest, last - before);
        }
        answer(fmt::format("{}", longest / together));
    }
}

void time_engine(const Scene& scene, int threads) {
    const long resident_before = resident_bytes();
    Live live(scene, threads);
    for (int i = 0; i < sample_rate / 4; i += live.engine.block_frames()) live.render();
    answer(fmt::format(R"({{"bytes": {}}})", resident_bytes() - resident_before));
    // Threads are timed by the wall, since the caller's own time would leave out the workers'.
    serve_rounds(
        threads > 1 ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID, [](int /*blocks*/) {},
        [&] { live.render(); });
    live.check();
}

/// An interruption falls on another block in each run, while a block with more work is slow in all.
void time_blocks(const Scene& scene, int blocks, int runs) {
    std::vector<double> least(blocks, HUGE_VAL);
    const Live sharing(scene, 1);  // so that the runs need not prepare the renderer again
    for (int run = 0; run < runs; ++run) {
        Live live(scene, 1);
        for (double& seconds : least) {
            const double start = seconds_on(CLOCK_MONOTONIC);
            live.render();
            seconds = std::min(seconds, seconds_on(CLOCK_MONOTONIC) - start);
        }
        live.check();
    }
    answer(fmt::format("[{}]", fmt::join(least, ", ")));
}

void time_peer(int block_frames, std::vector<Orbit> orbits) {
    OpenAl peer(std::move(orbits), noise()->samples, block_frames);
    answer(fmt::format(R"({{"version": "{}"}})", OpenAl::version()));
    serve_rounds(
        CLOCK_THREAD_CPUTIME_ID, [&](int blocks) { peer.plan(blocks); }, [&] { peer.render(); });
}

void time_arithmetic() {
    double best = 0;
    for (int round = 0; round < 50; ++round) {
        const double start = seconds_on(CLOCK_THREAD_CPUTIME_ID);
        const double count = run_multiply_adds(200'000);
        best = std::max(best, count / (seconds_on(CLOCK_THREAD_CPUTIME_ID) - start));
    }
    std::string names;
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        names += fmt::format(R"({}"{}")", names.empty() ? "" : ", ", hwy::TargetName(target));
    }
    answer(fmt::format(R"({{"per_s": {}, "vectors": [{}]}})", best, names));
}

/// A twin that is told nothing shows the first frame that a command changes.
void time_swaps(const Scene& scene, std::span<char*> commands) {
    Live live(scene, 1);
    Live twin(scene, 1);
    const char* separator = "[";
    for (const char* command : commands) {
        for (int i = 0; i < sample_rate / 4; i += live.engine.block_frames()) {
            live.render();
            twin.render();
        }
        const double start = seconds_on(CLOCK_MONOTONIC);
        live.engine.send(command);
        const double send_s = seconds_on(CLOCK_MONOTONIC) - start;
        int frames = 0;
        for (bool same = true; same && frames < sample_rate;) {
            live.render();
            twin.render();
            for (int i = 0; same && i < live.engine.block_frames(); ++i, ++frames) {
                same = std::abs(live.samples[i] - twin.samples[i]) < 1e-9F;
            }
        }
        twin.engine.send(command);
        fmt::print(R"({}{{"send_s": {}, "frames": {}}})", std::exchange(separator, ", "), send_s,
                   frames);
    }
    live.check();
    fmt::print("]");
}

void write_peer_tone(int block_frames, std::vector<Orbit> orbits, double hz) {
    std::vector<float> tone(sample_rate);
    for (int i = 0; i < sample_rate; ++i) {
        tone[i] = static_cast<float>(0.1 * std::sin(2 * std::numbers::pi * hz * i / sample_rate));
    }
    OpenAl peer(std::move(orbits), tone, block_frames);
    for (int frame = 0; frame < 3 * sample_rate; frame += block_frames) {
        peer.plan(1);
        const auto samples = peer.render();
        std::fwrite(samples.data(), sizeof(float), samples.size(), stdout);
    }
}

void write_samples(const Scene& scene, int blocks) {
    EngineOptions options;
    options.sounds["noise"] = noise();
    Engine engine(scene, options);
    const int frames = engine.block_frames();
    std::vector<float> samples(static_cast<std::size_t>(engine.channels()) * frames);
    std::vector<float*> channels(engine.channels());
    for (int c = 0; c < engine.channels(); ++c) channels[c] = samples.data() + c * frames;
    for (int block = 0; block < blocks; ++block) {
        engine.process({{}, channels, frames, 0});
        std::fwrite(samples.data(), sizeof(float), samples.size(), stdout);
    }
}

/// Makes all kernels, also those of modules, use this instruction set.
void choose_vectors(std::string_view name) {
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        if (name == hwy::TargetName(target)) return hwy::SetSupportedTargetsForTest(target);
    }
    throw std::runtime_error(fmt::format("this processor has no {}", name));
}

int run(std::span<char*> words) {
    const std::string_view mode = words.empty() ? "" : words[0];
    if (mode == "engine" && words.size() == 3) {
        time_engine(Scene::load(words[1]), std::stoi(words[2]));
    } else if (mode == "blocks" && words.size() == 4) {
        time_blocks(Scene::load(words[1]), std::stoi(words[2]), std::stoi(words[3]));
    } else if (mode == "peer" && words.size() == 3) {
        time_peer(std::stoi(words[1]), read_orbits(words[2]));
    } else if (mode == "swaps" && words.size() > 2) {
        time_swaps(Scene::load(words[1]), words.subspan(2));
    } else if (mode == "peer-tone" && words.size() == 4) {
        write_peer_tone(std::stoi(words[1]), read_orbits(words[2]), std::stod(words[3]));
    } else if (mode == "samples" && words.size() == 4) {
        choose_vectors(words[2]);
        write_samples(Scene::load(words[1]), std::stoi(words[3]));
    } else if (mode == "arithmetic") {
        time_arithmetic();
    } else {
        std::cerr << "This program is run by tests/bench/run.\n";
        return 2;
    }
    return 0;
}

}  // namespace
}  // namespace pinna::bench

int main(int count, char** words) {
    try {
        return pinna::bench::run({words + 1, words + count});
    } catch (const std::exception& error) {
        std::cerr << "stopwatch: " << error.what() << '\n';
        return 1;
    }
}
