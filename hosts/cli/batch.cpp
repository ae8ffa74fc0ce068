#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <nlohmann/json.hpp>
#include <thread>

#include "cli/job_list.hpp"
#include "cli/options/scene_options.hpp"
#include "cli/run_report.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "pinna/render.hpp"
#include "platform/thread.hpp"

namespace pinna::cli {
namespace {

namespace fs = std::filesystem;

struct BatchOptions {
    std::string file;
    std::string shard = "1/1";
    std::optional<int> threads;
    SampleFormat format = SampleFormat::f32;
    EngineOptions engine;
    bool force = false;
    bool json = false;
};

struct BatchProgress {
    std::atomic<std::size_t> rendered{0};
    std::atomic<std::size_t> skipped{0};
    std::atomic<std::size_t> failed{0};

    std::string text() const {
        return fmt::format("{} rendered, {} already done, {} failed", rendered.load(),
                           skipped.load(), failed.load());
    }
};

/// An output gets its name only when it is whole.
bool is_done(const fs::path& output) {
    std::error_code ignored;
    return is_regular_file(output, ignored) && file_size(output, ignored) > 0;
}

/// Returns false if the job was done already. A job that fails writes nothing, so that the next
/// run tries it again.
bool run_job(const BatchJob& job, const BatchOptions& options) {
    refuse_other_formats(job.output);
    const Scene scene = job.read_scene();
    refuse_to_overwrite(job.output, {options.file});
    refuse_to_overwrite(job.output, scene.files());
    if (!options.force && is_done(job.output)) return false;
    Engine engine(scene, options.engine);
    refuse_to_overwrite(job.output, engine.files());
    std::error_code told_by_the_writer;
    create_directories(job.output.parent_path(), told_by_the_writer);

    EventPrinter printer(job.place + ": ");
    render_to_file(engine, job.output, options.format, [&](std::int64_t /*frames*/) {
        for (const Event& event : engine.events()) {
            if (event.kind == Event::Kind::error) throw Error(event.message);
            if (event.kind != Event::Kind::clip) printer.print(event);
        }
        return !is_interrupted();
    });
    printer.print_totals(engine.status());
    return true;
}

void work(JobList& jobs, const BatchOptions& options, BatchProgress& progress) {
    while (const std::optional<BatchJob> job = is_interrupted() ? std::nullopt : jobs.next()) {
        std::string fault = job->fault;
        try {
            if (fault.empty()) ++(run_job(*job, options) ? progress.rendered : progress.skipped);
        } catch (const std::exception& error) {
            if (is_interrupted()) return;
            fault = fmt::format("{}: {} was not written: {}", job->place,
                                job->output.filename().string(), error.what());
        }
        if (fault.empty()) continue;
        say("error: " + fault);
        ++progress.failed;
    }
}

/// A bar on a terminal, and now and then a line in a log.
void show_progress(std::vector<std::future<void>>& workers, const BatchProgress& progress,
                   std::size_t total) {
    using namespace std::chrono_literals;
    constexpr int ticks_between_lines = 100;
    StatusLine line;
    int ticks = 0;
    for (std::future<void>& worker : workers) {
        while (worker.wait_for(100ms) != std::future_status::ready) {
            const std::size_t tried = progress.rendered + progress.failed;
            const std::string text =
                fmt::format("{} of {} jobs: {}", tried + progress.skipped, total, progress.text());
            // Skipped jobs take no time, so they would spoil the estimate of the time left.
            const auto to_try = std::max<std::size_t>(total - progress.skipped, 1);
            line.show_progress(static_cast<double>(tried) / static_cast<double>(to_try), text);
            if (!line.is_visible() && ++ticks % ticks_between_lines == 0) say(text);
        }
        worker.get();
    }
}

int run_batch(const BatchOptions& options) {
    JobList jobs(options.file, parse_shard(options.shard));
    catch_interruptions();
    const auto start = std::chrono::steady_clock::now();
    BatchProgress progress;
    std::vector<std::future<void>> workers(
        std::min<std::size_t>(options.threads.value_or(core_count()), jobs.size()));
    for (std::future<void>& worker : workers) {
        worker = std::async(std::launch::async, [&] { work(jobs, options, progress); });
    }
    show_progress(workers, progress, jobs.size());
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;

    if (is_interrupted()) {
        say("interrupted with " + progress.text() + "; the same command continues from here");
        end_by_interruption();
    }
    say(fmt::format("{}, in {:.1f} s", progress.text(), spent.count()));
    if (options.json) {
        print_json_line({{"jobs", jobs.size()},
                         {"rendered", progress.rendered.load()},
                         {"skipped", progress.skipped.load()},
                         {"failed", progress.failed.load()},
                         {"seconds", to_decimals(spent.count(), 6)}});
    }
    return progress.failed > 0 ? 1 : 0;
}

}  // namespace

void add_batch(CommandLine& line) {
    const auto options = std::make_shared<BatchOptions>();
    Subcommand command = line.add("batch", "Render a list of scenes, on every core");
    command.required("JOBS", "", options->file,
                     R"(A file with {"scene": ..., "output": ...} on each line)");
    command.option("--shard", "I/N", options->shard, "Take every Nth job, beginning with job I");
    command.option("--threads", "N", options->threads, "Jobs at once; by default one a core", 1,
                   1024);
    command.flag("--force", options->force, "Also render jobs whose output exists");
    add_format_option(command, options->format);
    add_module_option(command, options->engine.modules);
    command.flag("--isolate", options->engine.isolate, "Run renderers in child processes");
    command.flag("--json", options->json, "At the end, print the counts as JSON");
    command.action([options] { return run_batch(*options); });
}

}  // namespace pinna::cli
