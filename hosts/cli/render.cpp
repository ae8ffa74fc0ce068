#include "pinna/render.hpp"

#include <fmt/core.h>

#include "cli/options/scene_options.hpp"
#include "cli/run_report.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "io/audio/writer.hpp"
#include "platform/terminal.hpp"

namespace pinna::cli {
namespace {

struct RenderOptions {
    SceneOptions scene;
    std::string output;
    SampleFormat format = SampleFormat::f32;
    bool is_format_given = false;
    bool json = false;
};

std::int64_t write_with_progress(Engine& engine, const RenderOptions& options,
                                 EventPrinter& events) {
    StatusLine line;
    const auto expected = static_cast<double>(engine.expected_frames().value_or(0));
    return render_to_file(engine, options.output, options.format, [&](std::int64_t frames) {
        events.print_from(engine);
        if (line.is_due()) {
            const auto done = static_cast<double>(frames);
            line.show_progress(expected > 0 ? done / expected : -1,
                               clock_time(done / engine.sample_rate()) + " rendered");
        }
        return !is_interrupted();
    });
}

int render_input(RenderOptions& options) {
    if (options.scene.renderers.given.size() > 1) {
        throw UsageError("render takes one -r; `play` and `compare` take several");
    }
    refuse_other_formats(options.output);
    if (options.is_format_given && options.format == SampleFormat::f32 &&
        is_named_as_flac(options.output)) {
        throw UsageError("FLAC holds no floats; give --format s24 or s16, or write WAV");
    }
    if (options.output == "-") options.output = "/dev/stdout";
    if (options.output == "/dev/stdout" &&
        (options.json || stream_is_terminal(StandardStream::output))) {
        throw UsageError("sound on standard output needs a pipe or a file, and no --json");
    }
    const EngineSetup setup = options.scene.read();
    refuse_to_overwrite(options.output, setup.scene.files());
    Engine engine(setup.scene, setup.engine);
    refuse_to_overwrite(options.output, engine.files());

    catch_interruptions();
    EventPrinter events;
    const auto start = std::chrono::steady_clock::now();
    std::int64_t frames = 0;
    try {
        frames = write_with_progress(engine, options, events);
    } catch (const Error&) {
        events.print_from(engine);
        if (!is_interrupted()) throw;
        say("interrupted; " + options.output + " was not written");
        end_by_interruption();
    }
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;

    events.print_from(engine);
    const Status status = engine.status();
    events.print_totals(status);
    const double seconds = static_cast<double>(frames) / engine.sample_rate();
    if (options.json) {
        print_figures(engine, frames, seconds / spent.count());
    } else {
        const bool is_silent = status.peak_db <= Status().peak_db;
        say(fmt::format("wrote {}: {:.2f} s, {} channel{}, {}", options.output, seconds,
                        engine.channels(), engine.channels() == 1 ? "" : "s",
                        is_silent ? "silent" : fmt::format("peak {:.1f} dB", status.peak_db)));
    }
    return events.saw_an_error() ? 1 : 0;
}

}  // namespace

void add_render(CommandLine& line) {
    const auto options = std::make_shared<RenderOptions>();
    Subcommand command =
        line.add("render", "Render a scene or an audio file to a WAV or FLAC file");
    command.required("-o,--output", "OUT.wav", options->output,
                     "The file to write; - for standard output");
    add_format_option(command, options->format, &options->is_format_given);
    options->scene.add_to(command);
    command.flag("--json", options->json, "At the end, print the run's figures as JSON");
    command.action([options] { return render_input(*options); });
}

}  // namespace pinna::cli
