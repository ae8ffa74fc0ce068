#include <fmt/core.h>

#include "analysis/hrtf_report.hpp"
#include "cli/subcommands.hpp"
#include "pinna/error.hpp"
#include "platform/atomic_file.hpp"
#include "platform/file_identity.hpp"

namespace pinna::cli {
namespace {

struct HrtfOptions {
    std::string file, against, plot;
    bool json = false;
};

int describe(const HrtfOptions& options) {
    for (const std::string& input : {options.file, options.against}) {
        if (is_same_file(input, options.plot)) {
            throw Error(options.plot + ": the plot would overwrite the input");
        }
    }
    const analysis::HrtfReport report = analysis::report_on_hrtf(options.file, options.against);
    for (const std::string& warning : report.warnings) {
        fmt::print(stderr, "pinna: warning: {}\n", warning);
    }
    for (const std::string& note : report.notes) {
        fmt::print(stderr, "pinna: {}\n", note);
    }
    if (!options.plot.empty()) write_atomically(options.plot, report.svg);
    fmt::print("{}", options.json ? report.json + "\n" : report.text);
    return 0;
}

}  // namespace

void add_hrtf(CommandLine& line) {
    const auto options = std::make_shared<HrtfOptions>();
    Subcommand command = line.add("hrtf", "Describe and plot a set of HRTFs");
    command.required("FILE", "", options->file, "A SOFA file, or a set of SLAB, HeSuVi or SSR");
    command.flag("--json", options->json, "Print the description as JSON");
    command.option("--plot", "OUT.svg", options->plot,
                   "Plot the grid, spectra, interaural delay and level, and the median plane");
    command.option("--against", "FILE", options->against, "A second set, to lay over the first");
    command.action([options] { return describe(*options); });
}

}  // namespace pinna::cli
