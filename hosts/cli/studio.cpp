#include "cli/options/studio_options.hpp"
#include "cli/other_programs.hpp"
#include "cli/subcommands.hpp"

namespace pinna::cli {

void add_studio(CommandLine& line, char** argv) {
    add_studio_command(line, [argv](const StudioRequest&) -> int { exec_studio(argv); });
}

}  // namespace pinna::cli
