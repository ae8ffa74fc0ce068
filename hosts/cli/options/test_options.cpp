#include "cli/options/test_options.hpp"

#include "cli/options/device_options.hpp"
#include "cli/options/scene_options.hpp"
#include "cli/terminal.hpp"

namespace pinna::cli {
namespace {

struct TestOptions {
    TestRequest request;
    std::string experiment, results;
    DeviceChoice device;
    GuardChoice guard;
    std::string calibration;
    std::optional<int> threads;

    TestRequest read() const {
        if (request.simulate && request.window) {
            throw UsageError("--simulate shows nothing, so it takes no --window");
        }
        if (request.check && (request.simulate || request.window)) {
            throw UsageError("--check runs nothing, so it takes no --simulate or --window");
        }
        if (!request.check && (request.session.subject.empty() || results.empty())) {
            throw UsageError(request.session.subject.empty() ? "--subject is required"
                                                             : "--results is required");
        }
        if (request.web_port && (request.simulate || request.window || request.check)) {
            throw UsageError(
                "--web shows the test in a browser, so it takes no --simulate, --check or "
                "--window");
        }
        if (!request.web_port && !(request.bind.empty() && request.token_file.empty())) {
            throw UsageError("--bind and --token-file need --web");
        }
        TestRequest result = request;
        result.session.experiment = experiment;
        result.session.results = results;
        result.session.device = device.read(Sound().sample_rate);
        result.session.guard = guard.read(calibration, result.session.device);
        result.session.engine.threads = threads.value_or(1);
        result.session.note = say;
        return result;
    }
};

}  // namespace

void add_test_command(CommandLine& line, std::function<int(const TestRequest&)> run) {
    const auto options = std::make_shared<TestOptions>();
    listening::SessionOptions& session = options->request.session;
    Subcommand command = line.add("test", "Run a blind listening test");
    command.required("EXPERIMENT", "", options->experiment,
                     "An experiment file, or a shipped example such as abx or mushra");
    command.option("--subject", "ID", session.subject,
                   "Who listens; one who has not finished continues from there");
    command.option("--results", "DIR", options->results, "The folder of answers");
    command.flag("--check", options->request.check,
                 "Print a subject's plan, its length, the load and all warnings; needs no "
                 "--subject or --results");
    command.flag("--simulate", options->request.simulate,
                 "A dry run by a simulated listener, with no device and no waiting");
    command.flag("--window", options->request.window, "Show the test in a window");
    command.option("--web", "PORT", options->request.web_port,
                   "Show the test in a browser; 0 takes any free port", 0, 65535);
    command.option("--bind", "ADDRESS", options->request.bind,
                   "Where the port of --web is; 127.0.0.1 by default");
    command.option("--token-file", "FILE", options->request.token_file,
                   "The token of the subject's page, in place of a new one");
    options->device.add_to(command);
    add_calibration_option(command, options->calibration);
    options->guard.add_to(command);
    command.each(
        "--tracker", "KIND:WHERE",
        [&session](const std::string& tracker) { session.trackers.push_back(tracker); },
        "A head tracker, such as opentrack:4242");
    command.option("--markers", "[ADDRESS:]PORT", session.markers,
                   "Send an OSC message there at each sound's onset");
    add_module_option(command, session.engine.modules);
    command.option("--threads", "N", options->threads, "Threads that render; 1 by default", 1, 256);
    command.flag("--isolate", session.engine.isolate, "Run renderers in a child process");
    command.action([options, run = std::move(run)] { return run(options->read()); });
}

int report_end_of_test(bool finished, const std::filesystem::path& results) {
    say(finished ? "finished; the answers are in " + results.string()
                 : "stopped before the end; the answers so far are stored, and the same command "
                   "continues from there");
    return finished ? 0 : 1;
}

}  // namespace pinna::cli
