// The module as the host loads it, fed with paths that are made here.

#include <doctest/doctest.h>

#include <cmath>
#include <random>

#include "modules/catalogue.hpp"
#include "propagation/worker_pool.hpp"

namespace pinna {
namespace {

constexpr int history = 256;

struct Performance {
    std::string parameters = "{}";
    int paths = 3;
    int block = 64;
    int frames = 4096;
    int first_frame = 0;
    int threads = 1;
    double turn = 0;     ///< radians a frame
    bool pause = false;  ///< every path is silent from frame 1000 to 3000
};

/// Noise from paths all around, every third a reflection. The result is interleaved.
std::vector<float> play(const Performance& how) {
    static Catalogue catalogue({}, {});
    WorkerPool pool(how.threads);
    InstanceSetup setup;
    setup.block_frames = how.block;
    setup.max_paths = how.paths;
    setup.workers = &pool;
    const auto instance =
        create_instance(with_parameters(catalogue.resolve(JsonView::parse("\"binaural\"")),
                                        JsonView::parse(how.parameters)),
                        setup);

    std::vector<std::vector<float>> signals;
    for (int p = 0; p < how.paths; ++p) {
        std::mt19937 random(p);
        auto& signal = signals.emplace_back(history + how.frames + how.block + PINNA_INPUT_PADDING);
        std::generate(signal.begin() + history, signal.end(),
                      [&] { return std::uniform_real_distribution<float>(-0.1F, 0.1F)(random); });
        if (how.pause) std::fill_n(&signal[history + 1000], 2000, 0.0F);
    }
    const auto direction = [&](int path, int frame) {
        const auto azimuth = static_cast<float>(1 + 2.4 * path + how.turn * frame);
        const float z = 0.6F * std::sin(static_cast<float>(path));
        const float flat = std::sqrt(1 - z * z);
        return pinna_vec3{flat * std::cos(azimuth), flat * std::sin(azimuth), z};
    };

    std::vector<float> result;
    std::vector<pinna_path> paths(how.paths);
    std::vector<double> values(32);
    for (int first = how.first_frame; first < how.frames; first += how.block) {
        for (int p = 0; p < how.paths; ++p) {
            pinna_path& path = paths[p];
            path.flags = first == how.first_frame ? PINNA_SLOT_NEW : 0;
            path.slot = p;
            path.kind = p % 3 == 2 ? PINNA_PATH_REFLECTION : PINNA_PATH_DIRECT;
            path.samples = &signals[p][history + first];
            path.direction_start = direction(p, first);
            path.direction_end = direction(p, first + how.block);
            path.distance_start = path.distance_end = 0.5F;
        }
        std::vector<float> ears(2 * how.block);
        const std::array outputs{&ears[0], &ears[how.block]};
        pinna_block block{};
        block.size = sizeof block;
        block.frames = how.block;
        block.first_frame = first;
        block.path_count = how.paths;
        block.path_stride = sizeof(pinna_path);
        block.paths = paths.data();
        block.outputs = outputs.data();
        block.parameters_start = block.parameters_end = block.readings = values.data();
        REQUIRE(instance->process(block) == nullptr);
        for (int i = 0; i < how.block && first + i < how.frames; ++i) {
            result.insert(result.end(), {outputs[0][i], outputs[1][i]});
        }
    }
    return result;
}

/// Of the ends of both, against the first.
double difference_db(const std::vector<float>& a, const std::vector<float>& b) {
    double error = 1e-30;
    double power = 0;
    for (auto x = a.rbegin(), y = b.rbegin(); x != a.rend() && y != b.rend(); ++x, ++y) {
        error += (*x - *y) * (*x - *y);
        power += *x * *x;
    }
    return 10 * std::log10(error / power);
}

constexpr std::array methods{R"({"method": "shared"})", R"({"method": "exact"})"};

TEST_CASE("shared filters sound like each path's own, near the head too") {
    CHECK(difference_db(play({.parameters = R"({"method": "exact", "near_field": true})"}),
                        play({.parameters = R"({"near_field": true})"})) < -22);
}

TEST_CASE("as many shared filters as taps are exact") {
    CHECK(difference_db(play({.parameters = R"({"taps": 13, "method": "exact"})"}),
                        play({.parameters = R"({"taps": 13})"})) < -110);
}

TEST_CASE("an instance that joins late is right from its first sample") {
    for (const char* method : methods) {
        for (const int block : {16, 50, 64, 512}) {
            INFO(std::string(method), ", blocks of ", block);
            CHECK(difference_db(play({.parameters = method,
                                      .block = block,
                                      .first_frame = 4 * block + 2 * block * (256 / block)}),
                                play({.parameters = method, .block = block})) < -110);
        }
    }
}

TEST_CASE("an instance that joins a slow motion falls in step with one that was there") {
    for (const char* method : methods) {
        for (const int first_frame : {64, 448, 576}) {
            INFO(std::string(method), ", from frame ", first_frame);
            auto late = play({.parameters = method, .first_frame = first_frame, .turn = 1e-5});
            late.erase(late.begin(), late.end() - 4000);
            CHECK(difference_db(late, play({.parameters = method, .turn = 1e-5})) < -110);
        }
    }
}

TEST_CASE("the block size changes nothing for still paths, and little for moving ones") {
    for (const char* method : methods) {
        const auto still = play({.parameters = method, .pause = true});
        const auto moving = play({.parameters = method, .turn = 6.5e-5, .pause = true});
        for (const int block : {16, 23, 300, 4096}) {
            INFO(std::string(method), ", blocks of ", block);
            CHECK(difference_db(
                      still, play({.parameters = method, .block = block, .pause = true})) < -110);
            CHECK(difference_db(
                      moving,
                      play({.parameters = method, .block = block, .turn = 6.5e-5, .pause = true})) <
                  -35);
        }
    }
}

TEST_CASE("any number of threads gives the same samples") {
    for (const char* method : methods) {
        Performance how{.parameters = method, .paths = 400, .frames = 512, .turn = 1e-4};
        const auto alone = play(how);
        how.threads = 3;
        CHECK(alone == play(how));
    }
}

}  // namespace
}  // namespace pinna
