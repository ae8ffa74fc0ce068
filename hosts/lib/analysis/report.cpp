#include "analysis/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/json.hpp"

namespace pinna::analysis {
namespace {

constexpr std::string_view style = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2026; background: #fff; margin: 2rem auto;
       max-width: 1220px; padding: 0 1rem; }
h1, p, li { overflow-wrap: anywhere; }
h2 { margin: 2.2rem 0 .3rem; font-size: 1.2rem; }
p, ul { max-width: 52rem; margin: .3rem 0 .8rem; }
.banner { background: #fff1cc; border: 2px solid #b87d00; padding: .6rem 1rem; font-weight: 600; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #d9dde3; text-align: left; }
td { max-width: 42rem; overflow-wrap: break-word; white-space: pre-wrap; }
.number { text-align: right; }
svg { max-width: 100%; height: auto; margin-top: 1rem; }
)";

bool is_missing(const Cell& cell) {
    const auto* number = std::get_if<double>(&cell);
    return std::holds_alternative<std::monostate>(cell) || (number && !std::isfinite(*number));
}

bool is_text(const LabelledValue& field) {
    return std::holds_alternative<std::string>(field.value);
}

std::string shown(const LabelledValue& field) {
    if (is_missing(field.value)) return "-";
    if (const auto* flag = std::get_if<bool>(&field.value)) return *flag ? "yes" : "no";
    if (const auto* count = std::get_if<std::int64_t>(&field.value)) return std::to_string(*count);
    if (is_text(field)) return std::get<std::string>(field.value);
    const double number = std::get<double>(field.value);
    if (field.decimals < 0) return fmt::format("{:.4g}", number);
    const bool rounds_to_zero = std::abs(number) < 0.5 * std::pow(10, -field.decimals);
    return fmt::format("{:.{}f}", rounds_to_zero ? 0 : number, field.decimals);
}

Json json_of(const Row& row) {
    Json object = Json::object();
    for (const LabelledValue& field : row) {
        object[field.key] = std::visit(
            []<class Value>(const Value& value) {
                if constexpr (std::is_same_v<Value, std::monostate>) {
                    return Json();
                } else {
                    return Json(value);
                }
            },
            field.value);
    }
    return object;
}

/// Those that have a label and at least one value.
std::vector<std::size_t> visible_columns(const std::vector<Row>& rows) {
    std::vector<std::size_t> columns;
    for (std::size_t i = 0; i < rows[0].size(); ++i) {
        const auto has_value = [i](const Row& row) { return !is_missing(row[i].value); };
        if (!rows[0][i].label.empty() && std::ranges::any_of(rows, has_value)) columns.push_back(i);
    }
    return columns;
}

std::size_t characters(std::string_view text) {
    return std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; });
}

std::string text_table(const std::vector<Row>& rows) {
    std::vector<std::string> lines(rows.size() + 1);
    for (const std::size_t column : visible_columns(rows)) {
        std::vector<std::string> cells{rows[0][column].label};
        for (const Row& row : rows) cells.push_back(printable(shown(row[column])));
        const std::size_t width = characters(std::ranges::max(cells, {}, characters));
        for (std::size_t i = 0; i < cells.size(); ++i) {
            const std::string padding(width - characters(cells[i]), ' ');
            lines[i] += "  " + (is_text(rows[0][column]) ? cells[i] + padding : padding + cells[i]);
        }
    }
    std::string text;
    for (const std::string& line : lines) {
        text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
    }
    return text;
}

std::string element(std::string_view tag, std::string_view text, std::string_view attributes = {}) {
    return fmt::format("<{0}{1}>{2}</{0}>", tag, attributes, escape_markup(text));
}

std::string html_table(const std::vector<Row>& rows) {
    const std::vector<std::size_t> columns = visible_columns(rows);
    const auto side = [&](std::size_t i) { return is_text(rows[0][i]) ? "" : " class=\"number\""; };
    std::string html = "<div class=\"table\"><table>\n<tr>";
    for (const std::size_t i : columns) html += element("th", rows[0][i].label, side(i));
    for (const Row& row : rows) {
        html += "</tr>\n<tr>";
        for (const std::size_t i : columns) html += element("td", shown(row[i]), side(i));
    }
    return html + "</tr>\n</table></div>\n";
}

bool is_empty(const Section& section) {
    return section.heading.empty() ||
           (section.rows.empty() && section.plots.empty() && !section.key.empty());
}

std::string html_of(const Report& report) {
    std::string html = element("h1", report.title) + "\n";
    if (!report.banner.empty()) html += element("p", report.banner, " class=\"banner\"") + "\n";
    html += "<table>\n";
    for (const LabelledValue& fact : report.facts) {
        if (fact.label.empty() || is_missing(fact.value)) continue;
        html += "<tr>" + element("th", fact.label) + element("td", shown(fact)) + "</tr>\n";
    }
    html += "</table>\n";
    if (!report.notes.empty()) {
        html += "<h2>Notes</h2>\n<ul>\n";
        for (const std::string& note : report.notes) html += element("li", note) + "\n";
        html += "</ul>\n";
    }
    for (const Section& section : report.sections) {
        if (is_empty(section)) continue;
        html += element("h2", section.heading) + "\n";
        if (!section.text.empty()) html += element("p", section.text) + "\n";
        if (!section.rows.empty()) html += html_table(section.rows);
        for (const Plot& plot : section.plots) html += to_svg({plot});
    }
    return html;
}

std::string csv_cell(const Cell& cell) {
    if (is_missing(cell)) return {};
    if (const auto* flag = std::get_if<bool>(&cell)) return *flag ? "true" : "false";
    if (const auto* count = std::get_if<std::int64_t>(&cell)) return std::to_string(*count);
    if (const auto* number = std::get_if<double>(&cell)) return fmt::format("{:.12g}", *number);
    std::string text = std::get<std::string>(cell);
    const std::size_t first = text.find_first_not_of(" \t\r\n");
    if (first != std::string::npos && text.find_first_of("=+-@", first) == first)
        text.insert(0, "'");
    if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
    std::string quoted = "\"";
    for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
    return quoted + "\"";
}

}  // namespace

std::string printable(std::string_view text) {
    std::string result;
    for (const char c : text) {
        const auto byte = static_cast<unsigned char>(c);
        const bool is_c1 = result.ends_with('\xC2') && byte >= 0x80 && byte < 0xA0;
        if (is_c1) result.pop_back();
        result += is_c1 || byte < ' ' || byte == 0x7F ? ' ' : c;
    }
    return result;
}

std::string as_text(const Report& report) {
    std::string text = printable(report.title) + "\n";
    if (!report.banner.empty()) text += report.banner + "\n";
    for (const LabelledValue& fact : report.facts) {
        if (fact.label.empty() || is_missing(fact.value)) continue;
        text += fmt::format("  {}: {}\n", fact.label, printable(shown(fact)));
    }
    for (const Section& section : report.sections) {
        if (is_empty(section) || !section.brief || section.rows.empty()) continue;
        text += "\n" + section.heading + "\n" + text_table(section.rows);
    }
    if (!report.notes.empty()) text += "\n";
    for (const std::string& note : report.notes) text += "Note: " + printable(note) + "\n";
    return text;
}

std::string as_json(const Report& report) {
    Json result = Json::object();
    result["version"] = 1;
    result.update(json_of(report.facts));
    result["notes"] = report.notes;
    for (const Section& section : report.sections) {
        if (section.key.empty()) continue;
        Json& rows = result[section.key] = Json::array();
        for (const Row& row : section.rows) rows.push_back(json_of(row));
    }
    return to_text(result, true) + "\n";
}

std::string as_html(std::span<const Report> reports) {
    std::string html = fmt::format(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
        "{}\n<style>{}</style>\n</head>\n<body>\n",
        element("title", reports[0].title), style);
    for (const Report& report : reports) html += html_of(report);
    return html + "</body>\n</html>\n";
}

std::string as_csv(const std::vector<Row>& rows) {
    std::string text;
    const auto add_line = [&](const Row& row, bool keys) {
        for (const LabelledValue& field : row) {
            if (&field != row.data()) text += ',';
            text += csv_cell(keys ? Cell(field.key) : field.value);
        }
        text += "\r\n";
    };
    if (!rows.empty()) add_line(rows[0], true);
    for (const Row& row : rows) add_line(row, false);
    return text;
}

}  // namespace pinna::analysis
