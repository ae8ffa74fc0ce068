// pinna-web: `pinna test --web`. It is a program of its own so that no other command has to load
// the HTTP library, which takes milliseconds.

#include <fmt/core.h>

#include "cli/options/test_options.hpp"
#include "cli/terminal.hpp"
#include "io/text.hpp"
#include "web/web_server.hpp"

namespace pinna::cli {
namespace {

/// It becomes part of an address.
std::string read_web_token(const std::string& file) {
    constexpr std::size_t shortest = 12, longest = 512;
    const std::string text = read_text(file);
    std::string token = text.substr(0, text.find_last_not_of(" \t\n") + 1);
    if (token.size() < shortest || token.size() > longest ||
        to_lower(token).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") !=
            std::string::npos) {
        throw Error(fmt::format("{}: a token for --web is {} to {} letters, digits, - or _", file,
                                shortest, longest));
    }
    return token;
}

int run_in_browser(const TestRequest& request) {
    if (!request.web_port) throw UsageError("--web is missing; use pinna test");
    web::WebOptions web{.port = request.web_port.value(), .subject_token = {}, .tell = say};
    if (!request.bind.empty()) web.bind = request.bind;
    if (!request.token_file.empty()) web.subject_token = read_web_token(request.token_file);
    // First, so that a port that is taken leaves nothing in the results.
    web::WebServer server(web);
    listening::SessionOptions options = request.session;
    options.note = [&](const std::string& note) {
        say(note);
        server.note(note);
    };
    listening::Session session(options);
    catch_interruptions();
    if (server.is_on_every_address()) say("for ADDRESS, put this machine's IP address");
    say("the subject's page is " + server.address_for(listening::Reader::subject));
    say("the experimenter's page is " + server.address_for(listening::Reader::experimenter));
    server.serve(session, is_interrupted);
    return report_end_of_test(session.page().finished, options.results);
}

}  // namespace
}  // namespace pinna::cli

int main(int argc, char** argv) {
    pinna::cli::CommandLine line;
    pinna::cli::add_test_command(line, pinna::cli::run_in_browser);
    return line.run(argc, argv);
}
