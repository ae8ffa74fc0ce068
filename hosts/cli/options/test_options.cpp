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
                   "Who listens; one who has not finished goes on from there");
    command.option("--results", "DIR", options->results, "The folder of answers");
    command.flag("--check", options->request.check,
                 "Print a subject's plan, its length, the load and all warnings; needs no "
                 "--subject or --results");
    command.flag("--simulate", options->request.simulate,
                 "A dry run by a simulated listener, with no device and no waiting");
    command.flag("--window", options->request.window, "Show the test in a window");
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

}  // namespace pinna::cli
