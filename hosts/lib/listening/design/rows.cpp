#include "listening/design/rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/audio/reader.hpp"
#include "io/table.hpp"
#include "io/table_fields.hpp"
#include "io/text.hpp"
#include "io/utf8.hpp"
#include "pinna/error.hpp"

namespace pinna::listening {
namespace {

struct TextRow {
    int line = 1;
    std::vector<std::string> cells{{}};
};

/// Cells are words and sentences here, so no mark starts a comment, as it does in tables of
/// numbers.
std::vector<TextRow> split_rows(const std::string& text, const std::string& file) {
    const std::string_view header = std::string_view(text).substr(0, text.find('\n'));
    const std::size_t first_mark = header.find_first_of(",;\t");
    const char separator = first_mark == std::string::npos ? '\t' : header[first_mark];
    std::vector<TextRow> rows(1);
    bool is_quoted = false;
    int line = 1;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const char c = text[i];
        std::string& cell = rows.back().cells.back();
        line += c == '\n' ? 1 : 0;
        if (c == '"' && is_quoted && text[i + 1] == '"') {
            cell += text[++i];
        } else if (c == '"' && (is_quoted || table_fields::trimmed(cell).empty())) {
            is_quoted = !is_quoted;
        } else if (is_quoted || (c != separator && c != '\n')) {
            cell += c;
        } else if (c == separator) {
            rows.back().cells.emplace_back();
        } else {
            rows.push_back({line});
        }
    }
    if (is_quoted) {
        throw Error(
            fmt::format("{}, line {}: a quotation mark is not closed", file, rows.back().line));
    }
    for (TextRow& row : rows) {
        for (std::string& cell : row.cells) cell = std::string(table_fields::trimmed(cell));
        while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
    }
    std::erase_if(rows, [](const TextRow& row) { return row.cells.empty(); });
    return rows;
}

/// "007" is a name, and stays text.
Json cell_value(const std::string& cell) {
    if (cell == "true" || cell == "false") return cell == "true";
    const std::optional<double> number = parse_number(cell);
    const bool is_padded = cell.size() > 1 && cell[0] == '0' && cell[1] != '.' && cell[1] != ',';
    if (!number || is_padded || std::abs(*number) > 1e15) return cell;
    return *number == std::round(*number) ? Json(static_cast<std::int64_t>(*number))
                                          : Json(*number);
}

void require_row_count(const JsonView& name, std::size_t count, const char* what) {
    if (count > 0 && count <= max_rows) return;
    name.fail(fmt::format("{} has {} {}, and the limits are 1 to {}", name.path().string(), count,
                          what, max_rows));
}

}  // namespace

std::vector<JsonView> rows_of_table(const JsonView& name) {
    const std::filesystem::path file = name.path();
    const std::filesystem::path way = std::filesystem::path(name.text()).parent_path();
    std::vector<TextRow> lines;
    try {
        lines = split_rows(read_utf8(file), file.string());
    } catch (const Error& error) {
        name.fail(error.what());
    }
    require_row_count(name, std::max<std::size_t>(lines.size(), 1) - 1, "rows below its header");
    const std::vector<std::string>& columns = lines[0].cells;
    for (const std::string& column : columns) {
        if (!column.empty() && std::ranges::count(columns, column) == 1) continue;
        name.fail(fmt::format("{}, line {}: each column needs a name of its own", file.string(),
                              lines[0].line));
    }
    std::vector<JsonView> rows;
    for (TextRow& line : std::span(lines).subspan(1)) {
        const std::string place = fmt::format("{}, line {}", file.string(), line.line);
        if (line.cells.size() > columns.size()) {
            name.fail(fmt::format(
                "{}: it has {} cells, and the header has {}; put a cell that holds the separator "
                "in double quotes",
                place, line.cells.size(), columns.size()));
        }
        line.cells.resize(columns.size());
        Json row = Json::object();
        for (std::size_t i = 0; i < columns.size(); ++i) {
            const std::string& cell = line.cells[i];
            std::error_code ignored;
            const bool is_file = cell.find_first_of("./") != std::string::npos &&
                                 is_regular_file(file.parent_path() / cell, ignored);
            row[columns[i]] = is_file                   ? Json((way / cell).generic_string())
                              : columns[i] == "subject" ? Json(cell)
                                                        : cell_value(cell);
        }
        rows.push_back(JsonView::of(std::move(row), {place, name.origin().folder, {}}));
    }
    return rows;
}

std::vector<JsonView> rows_of_folder(const JsonView& name) {
    std::error_code problem;
    std::vector<std::string> files;
    for (const auto& entry : std::filesystem::directory_iterator(name.path(), problem)) {
        const std::string file = entry.path().filename().string();
        if (!file.starts_with('.') && entry.is_regular_file() && is_audio_file(entry.path())) {
            files.push_back(file);
        }
    }
    if (problem) name.fail(name.path().string() + ": " + problem.message());
    require_row_count(name, files.size(), "audio files");
    std::ranges::sort(files);
    std::vector<JsonView> rows;
    for (const std::string& file : files) {
        const std::filesystem::path path = std::filesystem::path(name.text()) / file;
        Json row = Json::object();
        row["file"] = path.generic_string();
        row["name"] = path.stem().string();
        rows.push_back(JsonView::of(std::move(row), name.origin()));
    }
    return rows;
}

}  // namespace pinna::listening
