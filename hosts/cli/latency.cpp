#include "latency/latency.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/options/device_options.hpp"
#include "cli/options/scene_options.hpp"
#include "cli/run_report.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "io/text.hpp"

namespace pinna::cli {
namespace {

using hosts::Latency;
using hosts::LatencyFigures;

struct LatencyArguments {
    DeviceChoice device;
    RendererOptions renderers;
    std::vector<std::filesystem::path> modules;
    std::optional<int> rate, block, trials;
    std::optional<double> wait_s;
    bool isolate = false;
    bool json = false;
};

Json json_of(const hosts::TimingStatistics& times) {
    return {{"mean", to_decimals(times.mean, 4)},
            {"deviation", to_decimals(times.deviation, 4)},
            {"minimum", to_decimals(times.minimum, 4)},
            {"maximum", to_decimals(times.maximum, 4)}};
}

Json json_of(const LatencyFigures& way) {
    const Json budget{{"delivery", to_decimals(way.delivery_ms, 4)},
                      {"buffer_wait", to_decimals(way.buffer_wait_ms, 4)},
                      {"block_wait", to_decimals(way.block_wait_ms, 4)},
                      {"engine", to_decimals(way.engine_ms, 4)},
                      {"device", to_decimals(way.device_ms, 4)}};
    return {{"measured_ms", json_of(way.measured_ms)},
            {"predicted_ms", to_decimals(way.predicted_ms(), 4)},
            {"budget_ms", budget},
            {"added_frames", way.added_frames}};
}

void print_latency_json(const Latency& latency, const Device& device, int trials) {
    print_json_line({{"sample_rate", device.sample_rate()},
                     {"buffer", device.buffer_frames()},
                     {"block", latency.block_frames},
                     {"trials", trials},
                     {"xruns", latency.xruns},
                     {"round_trip_frames", latency.round_trip_frames},
                     {"output_frames", latency.output_frames},
                     {"command", json_of(latency.command)},
                     {"tracker", latency.tracker ? json_of(*latency.tracker) : Json()},
                     {"reply_error_frames", json_of(latency.reply_error_frames)},
                     {"reply_error_ms", json_of(latency.reply_error_ms)}});
}

void print_latency_table(const Latency& latency, const Device& device, int trials) {
    fmt::print("{} on {} {} at {} Hz, buffers of {}, blocks of {}\n", latency.renderer,
               device.description().backend, in_quotes(device.description().name),
               device.sample_rate(), device.buffer_frames(), latency.block_frames);
    fmt::print("the device alone: {} frames out and back, of which {} out\n\n",
               latency.round_trip_frames, latency.output_frames);
    fmt::print("{:<28}{:>9}{:>9}\n", "ms until the sound", "command", "tracker");
    const auto row = [&](std::string_view name, double (*value)(const LatencyFigures&),
                         int decimals = 2) {
        const auto cell = [&](const LatencyFigures& way) {
            return fmt::format("{:.{}f}", value(way), decimals);
        };
        fmt::print("{:<28}{:>9}{:>9}\n", name, cell(latency.command),
                   latency.tracker ? cell(*latency.tracker) : "-");
    };
    using Way = const LatencyFigures&;
    row("  network and checking", [](Way way) { return way.delivery_ms; });
    row("  wait for a buffer", [](Way way) { return way.buffer_wait_ms; });
    row("  wait for a block", [](Way way) { return way.block_wait_ms; });
    row("  engine and renderer", [](Way way) { return way.engine_ms; });
    row("  device", [](Way way) { return way.device_ms; });
    row("predicted", [](Way way) { return way.predicted_ms(); });
    row(fmt::format("measured, mean of {}", trials), [](Way way) { return way.measured_ms.mean; });
    row("  deviation", [](Way way) { return way.measured_ms.deviation; });
    row("  least", [](Way way) { return way.measured_ms.minimum; });
    row("  most", [](Way way) { return way.measured_ms.maximum; });
    row("most frames added by Pinna", [](Way way) { return 1.0 * way.added_frames; }, 0);
    fmt::print(
        "\nthe sound against its reply: {:+.0f} to {:+.0f} frames, and {:+.2f} ms by the clock\n"
        "for a moving head, add the tracker's own delay, half its period, and smoothing_ms\n",
        latency.reply_error_frames.minimum, latency.reply_error_frames.maximum,
        latency.reply_error_ms.mean);
}

int measure(const LatencyArguments& options) {
    if (options.renderers.given.size() > 1) throw UsageError("latency takes one -r");
    hosts::LatencyOptions wish;
    wish.scene = options.renderers.with_monitor(
        with_renderers(Scene(), options.renderers.choices(Scene(), {})), {});
    if (options.block) wish.scene = wish.scene.with("block", std::to_string(*options.block));
    wish.engine.modules = options.modules;
    wish.engine.isolate = options.isolate;
    wish.trials = options.trials.value_or(wish.trials);
    wish.loopback_wait_s = options.wait_s.value_or(wish.loopback_wait_s);
    wish.say = say;
    Device device(options.device.read(options.rate.value_or(DeviceOptions().sample_rate)),
                  options.device.input_device);
    wish.scene = with_block_for(wish.scene, device.buffer_frames());
    const Latency latency = hosts::measure_latency(device, wish);
    if (latency.xruns > 0)
        say(fmt::format("warning: {} xruns have disturbed the times", latency.xruns));
    (options.json ? print_latency_json : print_latency_table)(latency, device, wish.trials);
    return 0;
}

}  // namespace

void add_latency(CommandLine& line) {
    const auto options = std::make_shared<LatencyArguments>();
    Subcommand command =
        line.add("latency", "Measure from command and from tracker to sound, through a loopback");
    options->renderers.add_to(command);
    add_module_option(command, options->modules);
    options->device.add_to(command);
    options->device.add_input_device_to(command);
    command.option("--rate", "HZ", options->rate, "The sample rate", 8000, 384000);
    command.option("--block", "N", options->block, "Samples between updates", 16, 4096);
    command.flag("--isolate", options->isolate, "Run the renderer in a child process");
    command.option("--trials", "N", options->trials, "Of each kind; 50 by default", 25, 100000);
    command.option("--wait", "S", options->wait_s, "For the loopback; 20 s by default", 0.1, 3600);
    command.flag("--json", options->json, "Print the figures as JSON");
    command.action([options] { return measure(*options); });
}

}  // namespace pinna::cli
