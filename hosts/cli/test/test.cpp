#include <fmt/core.h>

#include "cli/options/test_options.hpp"
#include "cli/other_programs.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "cli/test/test_keys.hpp"
#include "cli/test/test_screen.hpp"
#include "listening/check.hpp"
#include "listening/session.hpp"
#include "listening/simulation.hpp"

namespace pinna::cli {
namespace {

using namespace std::chrono_literals;

constexpr auto redraw_interval = 50ms;

int print_check(const listening::SessionOptions& options) {
    listening::CheckedExperiment checked = listening::check_experiment(options);
    const std::vector<std::string> notes = std::exchange(checked.report.notes, {});
    fmt::print("{}\n", analysis::as_text(checked.report));
    // Last, or a long plan would push them off the screen.
    for (const std::string& note : notes) fmt::print("{}\n", analysis::printable(note));
    if (notes.empty()) fmt::print("There are no warnings.\n");
    return checked.can_run ? 0 : 1;
}

int dry_run(const listening::SessionOptions& options) {
    std::filesystem::path file;
    {
        StatusLine line;
        file = listening::simulate(options, [&](std::size_t answers) {
            const std::string news = fmt::format("simulated answer {} is stored", answers);
            line.is_visible() ? line.show(news) : say(news);
        });
    }
    say("the simulated answers are in " + file.string());
    return 0;
}

/// Notes may name conditions, so the experimenter reads them before the subject sits down.
void wait_for_experimenter(Keyboard& keyboard) {
    say("press Enter to hand over to the subject");
    while (!is_interrupted() && !keyboard.has_ended()) {
        if (keyboard.read(redraw_interval) == '\n') return;
    }
}

int run_in_terminal(listening::SessionOptions options) {
    bool has_notes = false;
    options.note = [&](const std::string& note) {
        has_notes = true;
        say(note);
    };
    listening::Session session(options);
    catch_interruptions();
    Keyboard keyboard;
    if (has_notes && Keyboard::is_terminal()) wait_for_experimenter(keyboard);

    TestKeys keys(session);
    {
        TestScreen screen;
        while (!keys.wants_to_leave() && !is_interrupted() && !keyboard.has_ended()) {
            const listening::Page& page = keys.refresh();
            screen.show(page, keys.cursor());
            if (const std::optional<int> key = keyboard.read(redraw_interval)) keys.press(*key);
        }
    }
    if (!keys.failure().empty()) say(keys.failure());
    return report_end_of_test(session.page().finished, options.results);
}

}  // namespace

void add_test(CommandLine& line, char** argv) {
    add_test_command(line, [argv](const TestRequest& request) {
        if (request.check) return print_check(request.session);
        if (request.window) exec_studio(argv);
        if (request.web_port) exec_web(argv);
        return request.simulate ? dry_run(request.session) : run_in_terminal(request.session);
    });
}

}  // namespace pinna::cli
