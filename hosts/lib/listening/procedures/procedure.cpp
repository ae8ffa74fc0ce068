#include "listening/procedures/procedure.hpp"

#include <algorithm>
#include <array>

#include "listening/design/experiment.hpp"
#include "listening/procedures/factories.hpp"

namespace pinna::listening {
namespace {

using Reference = ProcedureType::Reference;

constexpr std::size_t max_conditions = 32;
constexpr std::size_t max_mushra_conditions = 10;  // with the anchors, ITU-R BS.1534's 12 signals

constexpr std::array procedure_types{
    ProcedureType{ProcedureKind::abx, "abx", 2, max_conditions, Reference::optional, false,
                  make_abx},
    ProcedureType{ProcedureKind::preference, "preference", 2, max_conditions, Reference::optional,
                  false, make_preference},
    ProcedureType{ProcedureKind::mushra, "mushra", 2, max_mushra_conditions, Reference::required,
                  true, make_mushra},
    ProcedureType{ProcedureKind::bs1116, "bs1116", 2, max_conditions, Reference::required, false,
                  make_bs1116},
    ProcedureType{ProcedureKind::staircase, "staircase", 1, max_conditions, Reference::none, true,
                  make_staircase},
    ProcedureType{ProcedureKind::localisation, "localisation", 1, max_conditions, Reference::none,
                  true, make_localisation},
    ProcedureType{ProcedureKind::rating, "rating", 1, max_conditions, Reference::optional, true,
                  make_rating},
    ProcedureType{ProcedureKind::constant_stimuli, "constant_stimuli", 1, max_conditions,
                  Reference::none, true, make_constant_stimuli},
    ProcedureType{ProcedureKind::speech, "speech", 1, max_conditions, Reference::none, true,
                  make_speech},
    ProcedureType{ProcedureKind::pages, "pages", 0, max_conditions, Reference::none, true,
                  make_pages},
    ProcedureType{ProcedureKind::custom, "custom", 1, max_conditions, Reference::none, true,
                  make_custom}};

}  // namespace

const ProcedureType& procedure_type_of(const JsonView& root) {
    std::vector<std::string_view> names;
    names.reserve(procedure_types.size());
    for (const ProcedureType& type : procedure_types) names.push_back(type.name);
    const ProcedureType& type = procedure_types[root["procedure"].choice(names)];
    for (const ProcedureType& other : procedure_types) {
        if (other.has_section && &other != &type && root.find(other.name)) {
            root[other.name].fail("it belongs to another procedure than " + std::string(type.name));
        }
    }
    return type;
}

std::string name_of(ProcedureKind kind) {
    return std::string(std::ranges::find(procedure_types, kind, &ProcedureType::kind)->name);
}

Procedure::Procedure(const Experiment& experiment)
    : scenes_(experiment.scenes),
      conditions_(experiment.conditions),
      has_reference_(experiment.has_reference),
      repetitions_(experiment.repetitions) {}

std::vector<std::vector<std::string>> Procedure::groups() const {
    std::vector<std::vector<std::string>> all;
    all.reserve(conditions_.size());
    for (const std::string& condition : conditions_) all.push_back({condition});
    return all;
}

std::vector<std::vector<std::string>> Procedure::pairs() const {
    std::vector<std::vector<std::string>> all;
    for (std::size_t first = 0; first < (has_reference_ ? 1 : conditions_.size()); ++first) {
        for (std::size_t second = first + 1; second < conditions_.size(); ++second) {
            all.push_back({conditions_[first], conditions_[second]});
        }
    }
    return all;
}

std::vector<PlannedTrial> Procedure::round(int repetition) const {
    std::vector<PlannedTrial> trials;
    for (const std::string& scene : scenes_) {
        for (const std::vector<std::string>& group : groups()) {
            trials.push_back({scene, group, repetition});
        }
    }
    return trials;
}

std::optional<Trial> Procedure::next_trial(std::span<const TrialRecord>, Random&) const {
    return std::nullopt;
}

std::size_t Procedure::most_trials() const {
    return scenes_.size() * groups().size() * repetitions_;
}

std::vector<Trial> Procedure::trials_to_check(const std::string& scene,
                                              const std::string& condition) const {
    Trial trial;
    trial.scene = scene;
    trial.stimuli = {{letter_at(0), condition}};
    return {trial};
}

std::string Procedure::feedback_on(const TrialRecord& record, const Texts& texts) const {
    if (record.trial.right.empty()) return {};
    return texts.get(record.is_right() ? "feedback.right" : "feedback.wrong");
}

void refuse_keys(const JsonView& root, std::initializer_list<const char*> keys) {
    for (const char* key : keys) {
        if (const auto node = root.find(key))
            node->fail("it has no effect in the procedure " + root["procedure"].dump());
    }
}

std::string letter_at(std::size_t index) { return {static_cast<char>('A' + index)}; }

Trial lettered_trial(const PlannedTrial& planned, std::vector<std::string> hidden,
                     bool shows_reference, Random& random) {
    Trial trial;
    trial.scene = planned.scene;
    trial.repetition = planned.repetition;
    if (shows_reference) trial.stimuli.push_back({reference_label, planned.conditions[0]});
    random.shuffle(hidden);
    for (std::size_t i = 0; i < hidden.size() && hidden.size() == planned.letters.size(); ++i) {
        hidden[i] = planned.conditions[planned.letters[i]];
    }
    for (std::size_t i = 0; i < hidden.size(); ++i) {
        trial.stimuli.push_back({letter_at(i), hidden[i]});
    }
    return trial;
}

std::vector<std::string> candidates_of(const Trial& trial) {
    std::vector<std::string> labels;
    for (const Stimulus& one : trial.stimuli) {
        if (one.is_candidate()) labels.push_back(one.label);
    }
    return labels;
}

bool is_of_track(const Trial& trial, const std::string& scene, const std::string& condition,
                 int repetition) {
    return !trial.training && trial.repetition == repetition && trial.scene == scene &&
           trial.stimuli[0].condition == condition;
}

}  // namespace pinna::listening
