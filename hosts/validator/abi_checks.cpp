#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <thread>

#include "io/text.hpp"
#include "modules/local_instance.hpp"
#include "modules/module.hpp"
#include "platform/watchers.hpp"
#include "validator/checks.hpp"
#include "validator/rendering.hpp"

namespace pinna::validator {
namespace {

using Type = ParameterDescription::Type;

bool is_date(const std::string& text) {
    constexpr std::string_view form = "0000-00-00";
    return std::ranges::equal(text, form, [](char given, char wanted) {
        return wanted == '-' ? given == '-' : given >= '0' && given <= '9';
    });
}

}  // namespace

void check_description(const Preset& preset, Reporter& reporter) {
    const RendererDetails& renderer = *preset.renderer;
    if (renderer.version.empty() || renderer.author.empty() || renderer.description.empty()) {
        reporter.fail("its version, author or description is missing",
                      "Fill in all three: hosts show them, and recordings are traced by them.");
    }
    if (!is_date(renderer.date)) {
        reporter.fail("its date is " + in_quotes(renderer.date), "Write it as YYYY-MM-DD.");
    }
    for (const ParameterDescription& parameter : renderer.parameters) {
        const std::string name = "the parameter " + in_quotes(parameter.name);
        if (parameter.description.empty()) {
            reporter.fail(name + " has no description", "Say in one sentence what it does.");
        }
        if (parameter.live && parameter.output) {
            reporter.fail(name + " is both live and an output", "Give it one of the two flags.");
        }
    }
    reporter.doing("in `extension`");
    const pinna_renderer& functions = preset.module->functions(renderer);
    if (functions.extension != nullptr && functions.extension("pinna.unheard-of/1") != nullptr) {
        reporter.fail("it claims an extension that does not exist",
                      "Compare the whole name, and return null for any that you do not know.");
    }
}

void check_life_cycle(const Preset& preset, Reporter& reporter) {
    const TestCase test{"with two moving sources", moving_sources(2)};
    const TestHost kept(preset, test, reporter);  // holds what instances share
    int rounds_that_leaked = 0;
    constexpr int rounds = 5;
    for (int round = 0; round < rounds; ++round) {
        const std::int64_t before = allocated_blocks();
        TestHost(preset, test, reporter).run(round);
        if (allocated_blocks() > before) ++rounds_that_leaked;
    }
    if (rounds_that_leaked == rounds) {
        reporter.fail("each instance leaves memory behind",
                      "Free in `destroy` all that `create` allocated.");
    }
}

void check_no_sources(const Preset& preset, Reporter& reporter) {
    if (peak(render_test(preset, {"with no sources"}, reporter)) > silence) {
        reporter.fail("it makes a sound with no sources",
                      "Start all state at zero, and put out silence for silence.");
    }
}

void check_formats(const Preset& preset, Reporter& reporter) {
    constexpr std::array<std::pair<int, int>, 9> formats{{{48000, 16},
                                                          {48000, 17},
                                                          {48000, 1000},
                                                          {48000, 4096},
                                                          {44100, 441},
                                                          {44100, 32},
                                                          {8000, 128},
                                                          {96000, 255},
                                                          {192000, 512}}};
    for (const auto& [rate, frames] : formats) {
        const TestCase test{fmt::format("at {} Hz in blocks of {}", rate, frames),
                            moving_sources(3), rate, frames};
        try {
            TestHost(preset, test, reporter).run(4 + 1024 / frames);
        } catch (const Refusal& refusal) {
            reporter.warn(fmt::format("it refuses to run {}: {}", test.situation, refusal.what()),
                          "Users choose the rate and the block. Take them all if you can.");
        }
    }
}

void check_most_sources(const Preset& preset, Reporter& reporter) {
    constexpr float right_angle = std::numbers::pi_v<float> / 2;
    TestCase test{.situation =
                      "with every slot in use, and sources overhead, underfoot, inside the "
                      "head and 1 km away",
                  .sources = moving_sources(1100),
                  .max_sources = 300,
                  .max_paths = 1100};
    test.sources[0].elevation = right_angle;
    test.sources[1].elevation = -right_angle;
    test.sources[2].distance = 0;
    test.sources[3].distance = 1000;
    test.sources[4].turn_per_block = 2 * right_angle;
    for (std::uint32_t i = 0; i < 4; ++i) {
        test.sources[5 + i] = {.slot = 5 + i, .azimuth = right_angle * static_cast<float>(i)};
    }
    TestHost(preset, test, reporter).run(8);
}

void check_strides(const Preset& preset, Reporter& reporter) {
    if (!can_compare(preset, reporter)) return;
    TestCase test{"with the larger structs of a later host", moving_sources(10)};
    const std::vector<float> usual = render_test(preset, test, reporter);
    test.wide = true;
    if (usual != render_test(preset, test, reporter)) {
        reporter.fail("it sounds different " + test.situation,
                      "Step through values, sources and paths with PINNA_AT and their stride.");
    }
}

void check_parameters(const Preset& preset, Reporter& reporter) {
    TestHost(
        preset,
        {.situation = "as its live parameters move", .sources = moving_sources(3), .sweep = true},
        reporter)
        .run(32);
    for (std::size_t i = 0; i < preset.values.size(); ++i) {
        const ParameterDescription& parameter = preset.renderer->parameters[i];
        if (parameter.type > Type::choice || parameter.output) continue;
        const auto [low, high] = ends_of(parameter);
        std::vector<Value> tried{{low, {}, {}}, {high, {}, {}}};
        if (parameter.type == Type::choice) tried.clear();
        for (const std::string& choice : parameter.choices) {
            tried.push_back({static_cast<double>(tried.size()), choice, {}});
        }
        for (const Value& value : tried) {
            if (value == preset.values[i]) continue;
            Preset changed = preset;
            changed.values[i] = value;
            const std::string shown =
                value.text.empty() ? fmt::format("{}", value.number) : value.text;
            try {
                TestHost(changed,
                         {fmt::format("with {}={}", parameter.name, shown), moving_sources(3)},
                         reporter)
                    .run(8);
            } catch (const Refusal&) {  // NOLINT(bugprone-empty-catch): not all go together
            }
        }
    }
}

void check_repeatable(const Preset& preset, Reporter& reporter) {
    TestCase test{"when the same is played twice", moving_sources(16)};
    poison_memory(0x3C);
    const std::vector<float> first = render_test(preset, test, reporter);
    poison_memory(0xC1);
    const std::vector<float> second = render_test(preset, test, reporter);
    poison_memory(0);
    if (first != second) {
        reporter.fail(
            "two runs of the same input differ",
            "Set all memory before you read it, keep no state in globals, and seed random "
            "numbers with a constant.");
        return;
    }
    test = {.situation = "on three threads", .sources = moving_sources(200), .max_paths = 200};
    const std::vector<float> alone = render_test(preset, test, reporter);
    test.threads = 3;
    if (alone != render_test(preset, test, reporter)) {
        reporter.warn("its samples depend on the number of threads",
                      "Divide the work by the scene, and add the parts up in a fixed order.");
    }
}

void check_two_instances(const Preset& preset, Reporter& reporter) {
    if (!can_compare(preset, reporter)) return;
    const TestCase test{"beside another instance", moving_sources(3)};
    const std::vector<float> alone = render_test(preset, test, reporter);
    TestHost host(preset, test, reporter);
    auto other = std::make_unique<TestHost>(
        preset, TestCase{test.situation, moving_sources(4, 10), 44100, 100}, reporter);
    std::vector<float> together;
    for (int block = 0; block < blocks_until_output(host); ++block) {
        if (block == blocks_until_output(host) - 4) other.reset();
        if (other) other->step();
        std::ranges::copy(host.step(), std::back_inserter(together));
    }
    if (together != alone) {
        reporter.fail("it sounds different " + test.situation,
                      "Keep all state in the instance, and none in global or static variables.");
    }
}

void check_unloading(Preset& preset, Reporter& reporter, int threads_at_first) {
    std::vector<std::string> names = exported_symbols(preset.module->image());
    std::erase(names, "pinna_module_entry");
    if (!names.empty()) {
        reporter.warn(fmt::format("it exports more than its entry point, such as {}", names[0]),
                      "Build it with pinna_add_renderer, or link with the SDK's module.map.");
    }
    render_test(preset, {"before it is unloaded", moving_sources(1)}, reporter);
    // A thread that has been joined may still be listed for a moment.
    for (int wait = 0; wait < 50 && thread_count() > threads_at_first; ++wait) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    if (thread_count() > threads_at_first) {
        reporter.fail("it leaves a thread running, whose code would vanish under it",
                      "Stop and join your threads in `destroy`, or use the worker service.");
        return;
    }
    const auto* code =
        reinterpret_cast<const void*>(preset.module->functions(*preset.renderer).create);
    reporter.doing("while it was being unloaded");
    preset = {};
    if (is_loaded(code)) {
        reporter.warn("it stays in memory when it is unloaded, so each reload costs memory",
                      "Have no thread_local with a destructor, and export the entry point alone.");
    }
}

}  // namespace pinna::validator
