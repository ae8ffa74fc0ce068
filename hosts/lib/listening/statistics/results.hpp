#pragma once

#include <filesystem>
#include <vector>

#include "analysis/report.hpp"

namespace pinna::listening {

struct Results {
    std::vector<std::string> parts;  ///< that have answers; none for an experiment without parts
    std::vector<analysis::Report> reports;  ///< one for each, or else one
    /// A row for each answer, or for each rating; training too.
    std::vector<analysis::Row> tidy;
    /// The columns of webMUSHRA's mushra.csv. Empty for a procedure without ratings.
    std::vector<analysis::Row> webmushra;
    std::vector<std::filesystem::path> files;  ///< every file of answers in the folder
};

/// Of the people in `folder`; or of its simulated listeners, if `simulated` is set or there are no
/// people. Never of both. Throws Error.
Results analyse_results(const std::filesystem::path& folder, bool simulated = false);

std::string as_json(const Results& results);

struct Figure {
    std::string file_name, svg;
};
std::vector<Figure> figures_of(const Results& results);

}  // namespace pinna::listening
