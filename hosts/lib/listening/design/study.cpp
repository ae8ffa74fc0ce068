#include "listening/design/study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "listening/design/rows.hpp"
#include "listening/design/webmushra.hpp"
#include "pinna/installation.hpp"

namespace pinna::listening {
namespace {

constexpr std::size_t max_parts = 64;
constexpr std::size_t max_part_name_bytes = 64;

JsonView load_study(const std::filesystem::path& file, std::vector<std::string>& warnings) {
    if (const std::string kind = to_lower(file.extension().string());
        kind == ".yaml" || kind == ".yml") {
        ImportedStudy imported = import_webmushra(file);
        warnings = std::move(imported.warnings);
        return imported.study;
    }
    std::error_code ignored;
    if (file.has_parent_path() || file.has_extension() || is_regular_file(file, ignored)) {
        return JsonView::load(file);
    }
    std::vector<std::string> examples;
    for (const auto& entry :
         std::filesystem::directory_iterator(data_folder() / "presets/experiments", ignored)) {
        if (entry.path().extension() != ".json") continue;
        if (entry.path().stem() == file) return JsonView::load(entry.path());
        examples.push_back(entry.path().stem().string());
    }
    throw Error(file.string() + ": there is no such file or shipped example" +
                suggestion(file.string(), examples));
}

/// The keys at the top of the file that a part takes unless it has its own.
Json shared_with(const JsonView& part, const JsonView& top) {
    Json keys = top.json();
    keys.erase("parts");
    const auto own = part.find("procedure");
    if (!own) return keys;
    if (const auto usual = top.find("procedure"); usual && usual->text() != own->text()) {
        keys.erase(usual->text());
        for (const char* key : {"reference", "simulation", "instructions", "question"})
            keys.erase(key);
    }
    if (own->text() != "pages") return keys;
    Json of_pages = Json::object();
    for (const char* key : {"version", "title", "seed", "language", "texts", "subjects"}) {
        if (keys.contains(key)) of_pages[key] = keys[key];
    }
    return of_pages;
}

/// A part may list some of the scenes, or the conditions, that stand at the top.
Json chosen_from(const JsonView& all, const JsonView& names) {
    std::vector<std::string> known;
    for (const auto& member : all.members()) known.push_back(member.first);
    Json chosen = Json::object();
    for (const JsonView& name : names.items()) {
        const auto found = all.find(name.text());
        if (!found) {
            name.fail("the top of the file has no " + in_quotes(name.text()) +
                      suggestion(name.text(), known));
        }
        chosen[name.text()] = found->json();
    }
    return chosen;
}

}  // namespace

Study::Study(const std::filesystem::path& file) : written_(load_study(file, warnings_)) {
    read_subjects();
    const auto parts = written_.find("parts");
    if (!parts) {
        names_ = {""};
        documents_ = {written_};
        groups_ = {{{0}}};
        return;
    }
    Experiment::allow_keys(written_, {"parts"});
    for (const JsonView& node : parts->items()) {
        Group& group = groups_.emplace_back();
        if (!node.find("parts")) {
            read_part(node, group);
            continue;
        }
        node.allow_keys({"order", "parts", "description"});
        group.order = read_order(node["order"]);
        for (const JsonView& inner : node["parts"].items()) read_part(inner, group);
    }
    if (names_.empty()) parts->fail("it needs at least one");
}

void Study::read_part(const JsonView& node, Group& group) {
    const std::string name = node["name"].text();
    std::string plain = name;
    std::ranges::replace(plain, '-', '_');
    if (!is_variable_name(plain) || name.size() > max_part_name_bytes) {
        node["name"].fail(fmt::format(
            "it names a folder, so it has 1 to {} letters, digits, - or _", max_part_name_bytes));
    }
    if (std::ranges::count(names_, to_lower(name), to_lower) > 0) {
        node["name"].fail("another part has this name");
    }
    if (names_.size() == max_parts) node.fail(fmt::format("the limit is {} parts", max_parts));
    for (const char* key : {"parts", "subjects"}) {
        if (node.find(key)) node[key].fail("it cannot stand in a part");
    }
    Json keys = shared_with(node, written_);
    for (const auto& [key, value] : node.members()) {
        if (value.is_null() || key == "name") {
            keys.erase(key);
        } else if (value.is_array() && (key == "scenes" || key == "conditions")) {
            keys[key] = chosen_from(written_[key], value);
        } else {
            keys[key] = value.json();
        }
    }
    Origin origin = written_.origin();
    origin.name += ", part " + in_quotes(name);
    group.parts.push_back(names_.size());
    names_.push_back(name);
    documents_.push_back(JsonView::of(std::move(keys), std::move(origin)));
}

void Study::read_subjects() {
    const auto node = written_.find("subjects");
    if (!node) return;
    subjects_ = node->is_text() ? rows_of_table(*node) : node->items();
    if (subjects_.empty()) node->fail("it needs at least one");
    std::set<std::string> seen;
    for (const JsonView& row : subjects_) {
        if (!seen.insert(row["subject"].text()).second) row["subject"].fail("it stands twice");
    }
}

std::vector<std::size_t> Study::order_of_parts(const std::string& subject, int number) const {
    const std::string seed = written_.find("seed") ? written_["seed"].dump() : "1";
    std::vector<std::size_t> order;
    for (Group group : groups_) {
        put_in_order(group.parts, group.order, number - 1,
                     Random(fmt::format("{}\n{}\nparts\n{}", seed, subject, order.size())));
        order.insert(order.end(), group.parts.begin(), group.parts.end());
    }
    return order;
}

bool Study::has_latin_parts() const {
    return std::ranges::count(groups_, Order::latin, &Group::order) > 0;
}

Experiment Study::experiment(std::size_t part, const std::string& subject) const {
    Experiment experiment(documents_[part], fields_of(subject), names_[part]);
    experiment.name = std::filesystem::path(written_.origin().name).stem().string();
    return experiment;
}

std::vector<std::string> Study::subjects() const {
    std::vector<std::string> names;
    names.reserve(subjects_.size());
    for (const JsonView& row : subjects_) names.push_back(row["subject"].text());
    return names;
}

const JsonView& Study::row_of(const std::string& subject) const {
    for (const JsonView& row : subjects_) {
        if (row["subject"].text() == subject) return row;
    }
    written_["subjects"].fail("there is no subject " + in_quotes(subject) +
                              suggestion(subject, subjects()));
}

std::string Study::fields_of(const std::string& subject) const {
    return subjects_.empty() ? fields_of_unlisted(subject) : row_of(subject).dump();
}

std::optional<int> Study::number_of(const std::string& subject) const {
    if (subjects_.empty()) return std::nullopt;
    const JsonView& row = row_of(subject);
    const auto own = row.find("number");
    return static_cast<int>(own ? own->integer(1, 1'000'000) : &row - subjects_.data() + 1);
}

}  // namespace pinna::listening
