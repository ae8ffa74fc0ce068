#include "listening/statistics/results.hpp"

#include <fmt/core.h>

#include <set>

#include "cli/options/scene_options.hpp"
#include "cli/subcommands.hpp"
#include "platform/atomic_file.hpp"
#include "platform/file_identity.hpp"

namespace pinna::cli {
namespace {

struct ResultsOptions {
    std::string folder, report, csv, webmushra, figures;
    bool json = false;
    bool simulated = false;
};

void write_figures(const std::filesystem::path& folder, const listening::Results& results) {
    const std::vector<listening::Figure> figures = figures_of(results);
    if (figures.empty()) throw Error("--figures: these results have no plots");
    std::error_code problem;
    std::filesystem::create_directories(folder, problem);
    if (problem) throw Error(folder.string() + ": " + problem.message());
    for (const auto& [name, svg] : figures) write_atomically(folder / name, svg);
}

int summarise_folder(const ResultsOptions& options) {
    const listening::Results results =
        listening::analyse_results(options.folder, options.simulated);
    if (!options.webmushra.empty() && results.webmushra.empty()) {
        throw Error(options.folder + ": it holds no ratings to put in webMUSHRA's columns");
    }
    std::set<std::filesystem::path> outputs;
    for (const std::string& output : {options.report, options.csv, options.webmushra}) {
        if (output.empty()) continue;
        refuse_to_overwrite(output, results.files);
        std::error_code ignored;
        if (!outputs
                 .insert(
                     comparable_path(weakly_canonical(std::filesystem::absolute(output), ignored)))
                 .second &&
            !ignored) {
            throw Error(output + ": two outputs would be written to this file; give each its own");
        }
    }
    if (!options.report.empty()) write_atomically(options.report, as_html(results.reports));
    if (!options.csv.empty()) write_atomically(options.csv, as_csv(results.tidy));
    if (!options.webmushra.empty()) write_atomically(options.webmushra, as_csv(results.webmushra));
    if (!options.figures.empty()) write_figures(options.figures, results);
    if (options.json) fmt::print("{}", as_json(results));
    for (std::size_t i = 0; !options.json && i < results.reports.size(); ++i) {
        fmt::print("{}{}", i == 0 ? "" : "\n", as_text(results.reports[i]));
    }
    return 0;
}

}  // namespace

void add_results(CommandLine& line) {
    const auto options = std::make_shared<ResultsOptions>();
    Subcommand command = line.add("results", "Work out the statistics of a listening test");
    command.required("DIR", "", options->folder, "The folder that `pinna test` wrote to");
    command.flag("--json", options->json, "Print them as JSON");
    command.option("--report", "OUT.html", options->report, "Write them as one page, with plots");
    command.option("--figures", "DIR", options->figures, "Write each plot as an SVG file there");
    command.option("--csv", "OUT.csv", options->csv, "Write a row for each answer or rating");
    command.option("--webmushra", "OUT.csv", options->webmushra,
                   "Write the ratings in the columns of webMUSHRA's mushra.csv");
    command.flag("--simulated", options->simulated,
                 "Of the simulated listeners, where the folder holds people too");
    command.action([options] { return summarise_folder(*options); });
}

}  // namespace pinna::cli
