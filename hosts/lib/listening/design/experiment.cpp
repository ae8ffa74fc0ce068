#include "listening/design/experiment.hpp"

#include <fmt/core.h>

#include <algorithm>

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
    names = names_in(root["conditions"], type.least_conditions, type.most_conditions);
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

}  // namespace

Experiment::Experiment(const JsonView& document)
    : root(document), sha256(listening::sha256(document.dump())) {
    root.allow_file_keys({"procedure",      "title",          "instructions",
                          "question",       "scenes",         "conditions",
                          "reference",      "repetitions",    "training",
                          "break_every",    "break_duration", "seed",
                          "match_loudness", "loudness_lufs",  "loop",
                          "feedback",       "record",         "staircase",
                          "localisation",   "simulation",     "intervals",
                          "replays",        "listen_for",     "confirm",
                          "require",        "rating",         "constant_stimuli"});
    const ProcedureType& type = procedure_type_of(root);
    kind = type.kind;
    name = std::filesystem::path(root.origin().name).stem().string();
    title = "Listening test";
    read(root, "title", title);
    read(root, "instructions", instructions);
    read(root, "question", question);
    scenes = names_in(root["scenes"], 1, max_scenes);
    read_conditions(*this, type);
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
    check_length(*this);
}

Experiment load_experiment(const std::filesystem::path& file) {
    std::error_code ignored;
    if (file.has_parent_path() || file.has_extension() || is_regular_file(file, ignored)) {
        return Experiment(JsonView::load(file));
    }
    std::vector<std::string> examples;
    for (const auto& entry :
         std::filesystem::directory_iterator(data_folder() / "presets/experiments", ignored)) {
        if (entry.path().extension() != ".json") continue;
        if (entry.path().stem() == file) return Experiment(JsonView::load(entry.path()));
        examples.push_back(entry.path().stem().string());
    }
    throw Error(file.string() + ": there is no such file or shipped example" +
                suggestion(file.string(), examples));
}

}  // namespace pinna::listening
