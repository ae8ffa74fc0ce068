// Figures for people and for programs. comparison.hpp measures renderers, hrtf_report.hpp describes
// a set of HRTFs, and loudness.hpp matches levels; none is real time. Results are put in a Report
// of tables and plots, which the functions here write out in each format.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "analysis/plot.hpp"

namespace pinna::analysis {

/// A number that is not finite counts as missing.
using Cell = std::variant<std::monostate, bool, std::int64_t, double, std::string>;

struct LabelledValue {
    std::string key;    ///< in JSON and CSV
    std::string label;  ///< for people; without one, they are not shown it
    Cell value;
    int decimals = -1;  ///< for people; by default four significant digits
};

/// The rows of one table have the same fields.
using Row = std::vector<LabelledValue>;

struct Section {
    std::string key;      ///< of its rows in JSON; without one, it is only a text
    std::string heading;  ///< without one, it is in JSON alone
    std::string text{};
    std::vector<Row> rows{};
    std::vector<Plot> plots{};
    bool brief = true;  ///< whether plain text has it too
};

/// Findings that can be given in several forms. Every text may be a user's, and stays text.
struct Report {
    std::string title;
    std::string banner;  ///< what no reader may miss; mostly empty
    Row facts;           ///< at the top level in JSON
    std::vector<std::string> notes;
    std::vector<Section> sections;
};

std::string as_text(const Report& report);
std::string as_json(const Report& report);
/// One page that needs no other file, and runs no script.
std::string as_html(std::span<const Report> reports);
inline std::string as_html(const Report& report) { return as_html({&report, 1}); }

/// RFC 4180. Text that a spreadsheet would take for a formula gets an apostrophe before it.
std::string as_csv(const std::vector<Row>& rows);

/// `text` with a space for each control character, so that it cannot steer a terminal.
std::string printable(std::string_view text);

}  // namespace pinna::analysis
