#include "listening/design/experiment.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "listening/design/digest.hpp"
#include "listening/design/read_keys.hpp"
#include "pinna/installation.hpp"

namespace pinna::listening {
namespace {

constexpr std::size_t max_scenes = 100;
constexpr std::size_t max_name_bytes = 200;

std::vector<std::string> names_in(const JsonView& object, std::size_t least, std::size_t most) {
    std::vector<std::string> names;
    for (const auto& [name, node] : object.members()) {
        if (name.empty() || name.size() > max_name_bytes) {
            object.fail(fmt::format("a name has {} bytes, and the limits are 1 to {}", name.size(),
                                    max_name_bytes));
        }
        names.push_back(name);
    }
    if (names.size() < least || names.size() > most) {
        object.fail(fmt::format("it has {} entries, and this procedure takes {} to {}",
                                names.size(), least, most));
    }
    return names;
}

void read_conditions(Experiment& experiment, const ProcedureType& type) {
    const JsonView& root = experiment.root;
    std::vector<std::string>& names = experiment.conditions;
    names = names_in(root["conditions"], std::max<std::size_t>(type.least_conditions, 1),
                     type.most_conditions);
    experiment.has_reference =
        type.reference == ProcedureType::Reference::required || root.find("reference");
    if (!experiment.has_reference) return;

    const JsonView reference = root["reference"];
    if (type.reference == ProcedureType::Reference::none)
        reference.fail("this procedure has no reference");
    require_among(names, reference.text(), reference);
    const auto found = std::ranges::find(names, reference.text());
    std::rotate(names.begin(), found, found + 1);
}

void check_length(const Experiment& experiment) {
    const std::size_t trials = experiment.procedure->most_trials();
    if (trials > max_trials) {
        experiment.root.fail(
            fmt::format("it could take {} trials, and the limit is {}", trials, max_trials));
    }
}

JsonView with_subject(const JsonView& document, const Values& subject) {
    Json keys = Json::object();
    for (const auto& [key, node] : document.members()) {
        try {
            // The texts have placeholders of their own.
            keys[key] =
                key == "texts" || key == "subjects" ? node.json() : filled(node.json(), subject);
        } catch (const Error& error) {
            node.fail(error.what());
        }
    }
    return JsonView::of(std::move(keys), document.origin());
}

Json without_allowances(Json keys) {
    if (!keys.is_object()) return keys;
    keys.erase("allow");
    if (keys.contains("parts") && keys["parts"].is_array()) {
        for (Json& part : keys["parts"]) part = without_allowances(part);
    }
    return keys;
}

void read_levels(Experiment& experiment) {
    const JsonView& root = experiment.root;
    if (const auto node = root.find("level_db_spl")) {
        experiment.level_db_spl = node->number(-20, 120);
        if (experiment.loudness_lufs) node->fail(R"(give either this or "loudness_lufs")");
    }
    if (!root.find("allow")) return;
    for (const JsonView& item : root["allow"].items()) {
        const bool is_same = item.choice({"same_sounds", "matched_level"}) == 0;
        (is_same ? experiment.allows_same_sounds : experiment.allows_matched_level) = true;
    }
}

void read_orders(Experiment& experiment) {
    const JsonView& root = experiment.root;
    const Procedure& procedure = *experiment.procedure;
    if (const auto node = root.find("order")) {
        experiment.order = read_order(*node);
        if (experiment.order != Order::random && procedure.is_adaptive()) {
            node->fail(
                R"(tracks are interleaved at random; "blocks" runs them one after the other)");
        }
    }
    if (const auto node = root.find("letters")) {
        experiment.balances_letters = node->choice({"random", "balanced"}) == 1;
        if (experiment.balances_letters && (procedure.is_adaptive() || procedure.groups().empty() ||
                                            procedure.groups()[0].size() < 2)) {
            node->fail("it needs trials with several conditions behind their letters");
        }
    }
    const auto blocks = root.find("blocks");
    if (!blocks) return;
    blocks->allow_keys({"by", "order"});
    const JsonView by = (*blocks)["by"];
    for (const JsonView& one : by.is_array() ? by.items() : std::vector{by}) {
        const bool is_scene = one.choice({"scene", "condition"}) == 0;
        (is_scene ? experiment.blocks.by_scene : experiment.blocks.by_condition) = true;
    }
    if ((!experiment.blocks.by_scene || experiment.scenes.size() < 2) &&
        (!experiment.blocks.by_condition || procedure.groups().size() < 2)) {
        by.fail("all trials are alike in that, so there would be only one block");
    }
    if (const auto node = blocks->find("order")) experiment.blocks.order = read_order(*node);
}

}  // namespace

void Experiment::allow_keys(const JsonView& document,
                            std::initializer_list<std::string_view> others) {
    // clang-format off
    std::vector<std::string_view> keys{
        "procedure", "title", "instructions", "question", "language", "texts", "simulation",
        "scenes", "conditions", "reference", "subjects", "variables", "allow",
        "repetitions", "training", "order", "blocks", "letters", "break_every", "break_duration", "seed",
        "match_loudness", "loudness_lufs", "level_db_spl", "loop", "feedback", "record",
        "intervals", "replays", "listen_for", "confirm", "require",
        "mushra", "staircase", "localisation", "rating", "constant_stimuli", "speech", "pages", "custom"};
    // clang-format on
    keys.insert(keys.end(), others);
    Json of_any_file = Json::object();
    for (const char* key : {"version", "$schema", "description"}) {
        if (const auto node = document.find(key)) of_any_file[key] = node->json();
        keys.emplace_back(key);
    }
    JsonView::of(std::move(of_any_file), document.origin()).allow_file_keys({});
    document.allow_keys(keys);
}

Experiment::Experiment(const JsonView& document, const std::string& subject_fields,
                       std::string part_name)
    : written(document),
      subject_values{{"subject", subject_fields.empty() ? R"("{subject}")" : subject_fields},
                     {"data_folder", to_text(data_folder().generic_string())}},
      root(with_subject(document, subject_values)),
      part(std::move(part_name)),
      sha256(design_hash(document)) {
    allow_keys(root, {});
    const ProcedureType& type = procedure_type_of(root);
    kind = type.kind;
    name = std::filesystem::path(root.origin().name).stem().string();
    title = "Listening test";
    read(root, "title", title);
    read(root, "instructions", instructions);
    read(root, "question", question);
    if (type.least_conditions > 0 || root.find("scenes") || root.find("conditions") ||
        root.find("reference")) {
        scenes = names_in(root["scenes"], 1, max_scenes);
        read_conditions(*this, type);
    }
    read(root, "repetitions", repetitions, 1, max_trials);
    procedure = type.make(*this);

    training = procedure->default_training();
    read(root, "training", training, 0, 1000);
    read(root, "break_every", break_every, 0, max_trials);
    read(root, "break_duration", break_s, 0, 3600);
    if (const auto node = root.find("seed")) seed = node->integer(0, std::int64_t{1} << 53);
    match_loudness = procedure->matches_loudness_by_default();
    read(root, "match_loudness", match_loudness);
    if (const auto node = root.find("loudness_lufs")) {
        loudness_lufs = node->number(-60, 0);
        if (!match_loudness) node->fail(R"(it has no effect while "match_loudness" is false)");
    }
    playing = PlayingRules(root, *procedure);
    loop = procedure->loops_by_default() && !playing.intervals;
    read(root, "loop", loop);
    read(root, "feedback", feedback);
    read(root, "record", record);
    read_levels(*this);
    check_length(*this);
    read_orders(*this);
}

std::vector<std::string> read_anchors(const JsonView& list) {
    std::vector<std::string> anchors;
    for (const JsonView& anchor : list.items()) {
        anchor.choice({low_anchor, mid_anchor});
        if (std::ranges::count(anchors, anchor.text()) > 0) anchor.fail("it stands twice");
        anchors.push_back(anchor.text());
    }
    return anchors;
}

std::string design_hash(const JsonView& document) {
    return sha256(to_text(without_allowances(document.json())));
}

std::string fields_of_unlisted(const std::string& subject) {
    return R"({"subject":)" + to_text(subject) + "}";
}

}  // namespace pinna::listening
