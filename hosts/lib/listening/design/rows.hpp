// Rows to draw from, or of subjects: read from a table or a folder. Each is a JSON object.
#pragma once

#include <vector>

#include "io/json.hpp"

namespace pinna::listening {

inline constexpr std::size_t max_rows = 20'000;

/// The rows of the table that `name` leads to: text with a header, separated by commas, semicolons
/// or tabs, and quoted as in RFC 4180. A cell that is a number, `true` or `false` becomes one. A
/// cell that leads to a file from the table's folder is rewritten to lead there from `name`'s own.
/// Throws Error.
std::vector<JsonView> rows_of_table(const JsonView& name);

/// A row for each audio file in the folder that `name` leads to, in the order of their names: its
/// "file", and its "name" without the extension. Throws Error.
std::vector<JsonView> rows_of_folder(const JsonView& name);

}  // namespace pinna::listening
