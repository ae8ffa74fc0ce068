#pragma once

#include <functional>

#include "cli/options/command_line.hpp"
#include "listening/session.hpp"

namespace pinna::cli {

struct TestRequest {
    listening::SessionOptions session;
    bool check = false;
    bool simulate = false;
    bool window = false;
    std::optional<int> web_port;
    std::string bind, token_file;  ///< of the web server; may be empty
};

/// Adds the subcommand `test`, whose arguments are the same for `pinna`, `pinna-studio` and
/// `pinna-web`. `run` returns the exit status.
void add_test_command(CommandLine& line, std::function<int(const TestRequest&)> run);

/// Tells the experimenter whether the subject has finished, and returns the exit status.
int report_end_of_test(bool finished, const std::filesystem::path& results);

}  // namespace pinna::cli
