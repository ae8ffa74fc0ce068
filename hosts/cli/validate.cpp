#include <memory>
#include <nlohmann/json.hpp>

#include "cli/subcommands.hpp"
#include "hosts/library_folder.hpp"
#include "io/json.hpp"
#include "io/text.hpp"
#include "platform/process.hpp"

namespace pinna::cli {

void add_validate(CommandLine& line) {
    struct ValidateOptions {
        std::string module;
        std::vector<std::string> settings;
        std::vector<std::string> checks;
        std::vector<std::string> waived;
        bool in_process = false;
        std::optional<double> time_limit_s;
        bool json = false;
    };
    const auto options = std::make_shared<ValidateOptions>();
    Subcommand command = line.add("validate", "Hold a module against the ABI's rules");
    command.required("MODULE", "", options->module,
                     "A module's file; or one renderer, named as for -r");
    command.each(
        "--set", "KEY=VALUE",
        [options](const std::string& setting) {
            if (setting.find('=') == std::string::npos) {
                throw UsageError("--set needs KEY=VALUE, not " + in_quotes(setting));
            }
            options->settings.push_back(setting);
        },
        "A parameter to check it with");
    command.each(
        "--check", "NAME", [options](const std::string& name) { options->checks.push_back(name); },
        "Run only this check");
    command.each(
        "--waive", "NAME", [options](const std::string& name) { options->waived.push_back(name); },
        "Leave this check out, for what the renderer does on purpose");
    command.flag("--in-process", options->in_process,
                 "Run the checks in this process, so that a debugger sees a crash");
    command.option("--time-limit", "S", options->time_limit_s,
                   "After how many seconds a step counts as hung; 10 by default", 0.1, 86400);
    command.flag("--json", options->json, "Print the findings as JSON");
    command.action([options]() -> int {
        const Json request{{"json", options->json},
                           {"check", options->checks},
                           {"waive", options->waived},
                           {"time_limit", options->time_limit_s.value_or(10)},
                           {"in_process", options->in_process}};
        // The checks replace the C library's allocator, so they need a program of their own.
        std::vector<std::string> words{(library_folder() / "pinna-validator").string(),
                                       options->module, to_text(request)};
        words.insert(words.end(), options->settings.begin(), options->settings.end());
        throw Error(words[0] + " could not be started: " + replace_process(words).message());
    });
}

}  // namespace pinna::cli
