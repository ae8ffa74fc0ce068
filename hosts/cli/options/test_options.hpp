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
};

/// Adds the subcommand `test`, whose arguments are the same for `pinna` and `pinna-studio`.
/// `run` returns the exit status.
void add_test_command(CommandLine& line, std::function<int(const TestRequest&)> run);

}  // namespace pinna::cli
