#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "dsp/decibels.hpp"
#include "validator/checks.hpp"
#include "validator/rendering.hpp"

namespace pinna::validator {
namespace {

/// Far above what sums in another order, or transforms of another length, make of floats.
constexpr double same_sound_db = -60;
constexpr int compared_frames = 2400;

std::string percent(double level_db) {
    return fmt::format("{:.1f}%", 100 * db_to_amplitude(level_db));
}

/// What a newcomer in slot 0 sounds like, when the owner of `slot` has left just before, after
/// so many silent blocks.
std::vector<float> after_owner_of(std::uint32_t slot, int silent_blocks, const Preset& preset,
                                  Reporter& reporter) {
    constexpr int sounding_blocks = 16;
    const int handover = sounding_blocks + silent_blocks;
    const TestSource old{.slot = slot,
                         .azimuth = 1.5F,
                         .distance = 3,
                         .end_block = handover,
                         .end_sounding_frame = sounding_blocks * 64};
    const TestSource newcomer{.seed = 2, .azimuth = -1.2F, .first_block = handover};
    TestHost host(preset, {"as slots change owner", {old, newcomer}}, reporter);
    host.envelope(handover * 64);
    return host.run(blocks_until_output(host));
}

void compare_sum_of_halves(const Preset& preset, Reporter& reporter) {
    constexpr int half = 20;
    const std::vector<TestSource> all = moving_sources(2 * half);
    const auto render = [&](int first, int end) {
        return render_channels(preset,
                               {.situation = "with sources apart and together",
                                .sources = {all.begin() + first, all.begin() + end},
                                .max_sources = 2 * half,
                                .max_paths = 2 * half},
                               reporter, 1024);
    };
    const Channels first = render(0, half);
    const Channels second = render(half, 2 * half);
    const Channels together = render(0, 2 * half);
    Channels sum = first;
    for (std::size_t channel = 0; channel < sum.size(); ++channel) {
        std::ranges::transform(first[channel], second[channel], sum[channel].begin(), std::plus());
    }
    const double difference = difference_db(together, sum);
    if (difference < same_sound_db) return;
    if (std::min(difference_db(together, first), difference_db(together, second)) < same_sound_db) {
        reporter.fail("of two groups of sources that play together, only one is heard",
                      "Add each path to the outputs with +=, and take every path of the block.");
    } else {
        reporter.warn(
            fmt::format("40 sources together differ from the sum of two groups of 20, by {}",
                        percent(difference)),
            "Unless it limits or compresses on purpose, look for a gain that depends on the number "
            "of paths, "
            "paths that are left out, and a buffer that is not cleared between paths.");
    }
}

void compare_with_silent_reflections(const Preset& preset, Reporter& reporter) {
    TestCase test{
        .situation = "beside silent reflections", .sources = moving_sources(2), .max_sources = 2};
    const Channels alone = render_channels(preset, test, reporter, 1024);
    test.sources = moving_sources(10);
    for (std::size_t i = 2; i < test.sources.size(); ++i) test.sources[i].end_sounding_frame = 0;
    if (difference_db(alone, render_channels(preset, test, reporter, 1024)) > same_sound_db) {
        reporter.warn(
            "a source sounds different " + test.situation,
            "A source has many paths. Keep a path's state by path->slot, not by its source.");
    }
}

/// The median of difference_db over stretches of 10 ms, so that a few switches do not count.
double typical_difference_db(const Channels& a, const Channels& b) {
    constexpr std::ptrdiff_t length = 480;
    std::vector<double> differences;
    for (std::ptrdiff_t first = 0; first + length <= std::ssize(a[0]); first += length) {
        const auto stretch_of = [first](const Channels& whole) {
            Channels stretch;
            for (const std::vector<float>& channel : whole) {
                stretch.emplace_back(channel.begin() + first, channel.begin() + first + length);
            }
            return stretch;
        };
        differences.push_back(difference_db(stretch_of(a), stretch_of(b)));
    }
    std::ranges::sort(differences);
    return differences[differences.size() / 2];
}

void compare_motion_in_blocks(const Preset& preset, Reporter& reporter) {
    const auto render = [&](int frames) {
        const TestSource source{
            .azimuth = -0.8F, .turn_per_block = std::numbers::pi * frames / 48000, .distance = 3};
        return render_channels(
            preset,
            {.situation = fmt::format("with a moving tone in blocks of {}", frames),
             .sources = {source},
             .block_frames = frames,
             .signal = tones({200}, 48000)},
            reporter, 24000);
    };
    const Channels small = render(64);
    if (const double difference = typical_difference_db(small, render(512)); difference > -26) {
        reporter.warn(
            fmt::format("a moving tone differs by {} between blocks of 64 and of 512",
                        percent(difference)),
            "Glide from direction_start to direction_end in each block, and give any smoothing its "
            "time in seconds, not in blocks.");
    }
}

/// It fails if sound is lost or gained, and warns if it is only changed.
void compare_start(const Channels& usual, const Channels& late, const std::string& situation,
                   const std::string& remedy, Reporter& reporter) {
    if (difference_db(usual, late) < same_sound_db) return;
    const double change = power_to_db(energy(late) / energy(usual));
    if (std::abs(change) > 12) {
        reporter.fail(fmt::format("it is far {} {}", change > 0 ? "louder" : "quieter", situation),
                      remedy);
    } else {
        reporter.warn("it sounds different " + situation, remedy);
    }
}

}  // namespace

void check_slots(const Preset& preset, Reporter& reporter) {
    if (!can_compare(preset, reporter)) return;
    // The host gives a slot away once its path has been silent for history_frames.
    constexpr int silent_blocks = 256 / 64;
    const std::vector<float> reused = after_owner_of(0, silent_blocks, preset, reporter);
    if (difference_db({reused}, {after_owner_of(1, silent_blocks, preset, reporter)}) >
        same_sound_db) {
        reporter.fail("a slot's new owner sounds different for what the last owner did",
                      "Reset all that you keep for a slot when its flags have PINNA_SLOT_NEW. A "
                      "slot may be given away before its filters have rung out.");
    }
}

void check_order(const Preset& preset, Reporter& reporter) {
    if (!can_compare(preset, reporter)) return;
    const auto differs = [&](const TestCase& one, const TestCase& other) {
        return difference_db(render_channels(preset, one, reporter, compared_frames),
                             render_channels(preset, other, reporter, compared_frames)) >
               same_sound_db;
    };
    TestCase usual{.situation = "when sources and paths change places in their arrays",
                   .sources = moving_sources(5),
                   .own_values = true};
    TestCase rotating = usual;
    rotating.rotate = true;
    // State that is only added up can change places unheard, until the last place falls away.
    usual.sources[4].end_sounding_frame = rotating.sources[4].end_sounding_frame = 0;
    TestCase last_leaves = usual;
    last_leaves.sources[4].end_block = 16;
    TestCase first_leaves = last_leaves;
    std::swap(first_leaves.sources[0], first_leaves.sources[4]);
    if (differs(usual, rotating) || differs(last_leaves, first_leaves)) {
        reporter.fail(
            "it sounds different " + usual.situation,
            "Keep state by `slot`, and take a path's parameters from its own `source`. An index in "
            "an array changes whenever another source or path comes or goes.");
    }
}

void check_superposition(const Preset& preset, Reporter& reporter) {
    if (preset.renderer->is_effect) return reporter.skip("an effect has no paths");
    if (!can_compare(preset, reporter)) return;
    compare_sum_of_halves(preset, reporter);
    compare_with_silent_reflections(preset, reporter);
}

void check_block_size(const Preset& preset, Reporter& reporter) {
    if (!can_compare(preset, reporter)) return;
    const auto render = [&](int frames) {
        return render_channels(
            preset, {fmt::format("in blocks of {}", frames), resting_sources(2), 48000, frames},
            reporter, compared_frames);
    };
    const Channels usual = render(64);
    for (const int frames : {16, 100, 1024}) {
        if (const double difference = difference_db(usual, render(frames));
            difference > same_sound_db) {
            return reporter.warn(
                fmt::format("sources at rest differ by {} between blocks of 64 and of {}",
                            percent(difference), frames),
                "Carry each filter's state from one block to the next, count time in frames, and "
                "declare any latency that depends on the block.");
        }
    }
    compare_motion_in_blocks(preset, reporter);
}

void check_late_start(const Preset& preset, Reporter& reporter) {
    if (!can_compare(preset, reporter)) return;
    constexpr int quiet_blocks = 16;  // an instance that joins late may fade in
    constexpr int frames = quiet_blocks * 64 + compared_frames;
    TestCase test{"from the start of the scene", resting_sources(2)};
    for (TestSource& source : test.sources) source.first_sounding_frame = quiet_blocks * 64;
    const Channels usual = render_channels(preset, test, reporter, frames);
    // It passes the limits of a float, an int32_t and a uint32_t while it sounds.
    for (const int power : {24, 31, 32}) {
        test.first_frame = (std::int64_t{1} << power) - std::int64_t{2} * quiet_blocks * 64;
        test.situation = fmt::format("when it starts at frame {}", test.first_frame);
        compare_start(usual, render_channels(preset, test, reporter, frames), test.situation,
                      "An instance can start at any time of the scene. Do not wait for first_frame "
                      "to be 0, and keep it in 64 bits.",
                      reporter);
    }
    test.first_frame = 0;
    test.situation = "for sources that are added after its first block";
    for (TestSource& source : test.sources) source.first_block = quiet_blocks / 2;
    compare_start(
        usual, render_channels(preset, test, reporter, frames), test.situation,
        "Sources and paths come in any block. Set each up when its flags have PINNA_SLOT_NEW.",
        reporter);
}

void check_long_run(const Preset& preset, Reporter& reporter) {
    // A source goes round once in each period, and so does its sound. 2^20 frames are passed.
    constexpr int block_frames = 480;
    constexpr int period_blocks = 50;
    constexpr int periods = 48;
    const TestSource source{.turn_per_block = 2 * std::numbers::pi / period_blocks, .distance = 3};
    TestHost host(preset,
                  {.situation = "within 24 s of sound",
                   .sources = {source},
                   .block_frames = block_frames,
                   .signal = tones({190, 970, 4110}, 48000)},
                  reporter);
    const int rest =
        std::min(host.info().latency_frames + host.info().tail_frames, longest_wait_frames);
    const int unsettled = 2 + rest / (block_frames * period_blocks);
    host.run(unsettled * period_blocks);
    const Channels first{host.run(period_blocks)};
    // One that varies with time on purpose does so from the start, and is held to its level alone.
    const bool repeats = difference_db(first, {host.run(period_blocks)}) < same_sound_db;
    const std::string remedy =
        "Look for a counter that overflows, time kept in a float, a ring buffer that does not "
        "wrap, and feedback that is not below 1.";
    for (int period = unsettled + 2; period < periods; ++period) {
        const Channels now{host.run(period_blocks)};
        const double difference = difference_db(first, now);
        if (difference < -40) continue;
        const double change = power_to_db(energy(now) / energy(first));
        if (std::abs(change) > 12) {
            return reporter.fail(fmt::format("the same input is far {} after {} s",
                                             change > 0 ? "louder" : "quieter", period / 2),
                                 remedy);
        }
        if (repeats) {
            reporter.warn(fmt::format("the same input sounds different after {} s, by {}",
                                      period / 2, percent(difference)),
                          "It may adapt on purpose. " + remedy);
        }
    }
}

}  // namespace pinna::validator
