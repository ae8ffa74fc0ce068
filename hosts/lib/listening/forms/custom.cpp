#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "listening/design/experiment.hpp"
#include "listening/design/read_keys.hpp"
#include "listening/forms/fields.hpp"
#include "listening/forms/script_process.hpp"
#include "listening/procedures/factories.hpp"

namespace pinna::listening {
namespace {

std::vector<Change> changes_in(const JsonView& object) {
    std::vector<Change> changes;
    if (!object.find("set")) return changes;
    for (const auto& [path, value] : object["set"].members()) {
        changes.push_back({path, value.dump()});
        if (value.is_number()) changes.back().value = value.number(-largest_number, largest_number);
    }
    return changes;
}

/// What a stored or a present trial was made of.
struct ScriptedTrial {
    explicit ScriptedTrial(const Trial& trial) : ScriptedTrial(JsonView::parse(trial.custom)) {}
    explicit ScriptedTrial(const JsonView& custom) : asked(custom["trial"]) {
        if (const auto node = asked.find("fields")) fields = Fields(*node, true);
        for (const JsonView& one : custom["buttons"].items())
            candidates.push_back(one.integer(0, 100));
    }

    JsonView asked;
    Fields fields;
    std::vector<std::size_t> candidates;  ///< the button of each of its "sounds"
};

/// The procedure `custom`: a Python script gives each trial from the answers so far. It runs only
/// when a trial is needed, and so never for the results.
class Custom final : public Procedure {
public:
    explicit Custom(const Experiment& experiment)
        : Procedure(experiment), node_(experiment.root["custom"]) {
        refuse_keys(experiment.root, {"training", "repetitions", "order", "blocks", "letters",
                                      "feedback", "simulation"});
        node_.allow_keys({"script", "settings", "max_trials"});
        node_["script"].text();
        read(node_, "max_trials", max_trials_, 1, max_trials);
        if (const auto settings = node_.find("settings")) settings->members();
    }

    std::vector<std::filesystem::path> files() const override { return {node_["script"].path()}; }

    Trial arrange(const PlannedTrial& planned, Random& random) const override {
        return lettered_trial(planned, planned.conditions, false, random);
    }

    bool is_adaptive() const override { return true; }

    std::optional<Trial> next_trial(std::span<const TrialRecord> records,
                                    Random& random) const override {
        Json request = request_for("next_trial", random);
        for (const TrialRecord& record : records) {
            request["history"].push_back(
                {{"trial", ScriptedTrial(record.trial).asked.json()},
                 {"answers", JsonView::parse(record.answer.fields).json()}});
        }
        // It is asked for once as an answer is stored and again to be played, and must be the same.
        if (const std::string key = to_text(request); key != last_request_) {
            last_reply_ = ask(request);
            last_request_ = key;
        }
        if (last_reply_->is_null()) return std::nullopt;
        if (std::ssize(records) >= max_trials_) {
            node_.fail(fmt::format(R"(the script asks for more than its "max_trials" of {})",
                                   max_trials_));
        }
        const std::size_t count =
            last_reply_->find("sounds") ? (*last_reply_)["sounds"].items().size() : 0;
        std::vector<std::size_t> buttons(count);
        std::iota(buttons.begin(), buttons.end(), last_reply_->find("reference") ? 1 : 0);
        if (!last_reply_->find("shuffle") || (*last_reply_)["shuffle"].boolean())
            random.shuffle(buttons);
        return trial_of(*last_reply_, buttons);
    }

    std::optional<Trial> stored_trial(const JsonView& line) const override {
        const ScriptedTrial stored(line["custom"]);
        return trial_of(stored.asked, stored.candidates);
    }

    std::size_t most_trials() const override { return max_trials_; }
    /// It would undo the levels that a script sets.
    bool matches_loudness_by_default() const override { return false; }
    std::string question(const Texts&) const override { return {}; }

    void add_controls(Page& page, const Trial& trial) const override {
        const ScriptedTrial scripted(trial);
        read(scripted.asked, "heading", page.heading);
        read(scripted.asked, "question", page.text);
        read(scripted.asked, "feedback", page.feedback);
        scripted.fields.add_controls(page, scripted.candidates);
    }

    Answer answer_on(const Page& page, const Trial& trial) const override {
        const ScriptedTrial scripted(trial);
        return {.fields = scripted.fields.answers_on(page, scripted.candidates)};
    }

    Answer stored_answer(const JsonView& line, const Trial&) const override {
        line["fields"].members();
        return {.fields = line["fields"].dump()};
    }

    /// At random, but for the fields that the script's `simulate` answers.
    Answer simulated_answer(const Trial& trial, Random& random) const override {
        Page page;
        page.texts = std::make_shared<const Texts>();
        for (const Stimulus& one : trial.stimuli) page.sounds.buttons.push_back({one.label});
        add_controls(page, trial);
        Fields::simulate(page, random);
        Json answers = JsonView::parse(answer_on(page, trial).fields).json();
        Json request = request_for("simulate", random);
        request["trial"] = ScriptedTrial(trial).asked.json();
        for (const auto& [name, value] : ask(request).members()) {
            if (!answers.contains(name)) value.fail("the trial has no such field");
            answers[name] = value.json();
        }
        return {.fields = to_text(answers)};
    }

private:
    Json request_for(const char* call, Random& random) const {
        const auto settings = node_.find("settings");
        return {{"call", call},
                {"seed", random.below(std::size_t{1} << 48)},
                {"settings", settings ? settings->json() : Json::object()},
                {"scenes", scenes_},
                {"conditions", conditions_},
                {"history", Json::array()}};
    }

    JsonView ask(const Json& request) const {
        try {
            if (!process_) process_ = std::make_unique<ScriptProcess>(node_["script"].path());
            return process_->ask(request);
        } catch (const Error&) {
            process_.reset();
            throw;
        }
    }

    Stimulus stimulus_of(const JsonView& sound, std::string label) const {
        sound.allow_keys({"condition", "set"});
        Stimulus stimulus{std::move(label), conditions_[0]};
        if (conditions_.size() > 1 || sound.find("condition"))
            stimulus.condition = sound["condition"].text();
        require_among(conditions_, stimulus.condition, sound);
        stimulus.changes = changes_in(sound);
        return stimulus;
    }

    Trial trial_of(const JsonView& asked, const std::vector<std::size_t>& buttons) const {
        constexpr std::size_t most_sounds = 12;
        asked.allow_keys({"scene", "set", "reference", "sounds", "shuffle", "heading", "question",
                          "feedback", "fields", "data"});
        for (const char* key : {"heading", "question", "feedback"}) {
            if (asked.find(key)) asked[key].text();
        }
        const auto sounds =
            asked.find("sounds") ? asked["sounds"].items() : std::vector<JsonView>();
        if (sounds.size() > most_sounds)
            asked["sounds"].fail(fmt::format("the limit is {}", most_sounds));
        if (asked.find("fields") && Fields(asked["fields"], true).is_about_sounds() &&
            sounds.empty()) {
            asked["fields"].fail(R"(they ask about "sounds", and there are none)");
        }
        Trial trial;
        if (const auto reference = asked.find("reference"))
            trial.stimuli.push_back(stimulus_of(*reference, reference_label));
        for (std::size_t letter = 0; letter < sounds.size(); ++letter) {
            const std::size_t place =
                std::ranges::find(buttons, trial.stimuli.size()) - buttons.begin();
            if (place >= sounds.size() || buttons.size() != sounds.size())
                asked.fail("its sounds and its buttons do not match");
            trial.stimuli.push_back(stimulus_of(sounds[place], letter_at(letter)));
        }
        if (!trial.stimuli.empty()) {
            trial.scene =
                scenes_.size() > 1 || asked.find("scene") ? asked["scene"].text() : scenes_[0];
            if (std::ranges::count(scenes_, trial.scene) == 0) {
                asked["scene"].fail("there is no scene " + in_quotes(trial.scene) +
                                    suggestion(trial.scene, scenes_));
            }
        }
        trial.changes = changes_in(asked);
        trial.custom = to_text(Json{{"trial", asked.json()}, {"buttons", buttons}});
        return trial;
    }

    JsonView node_;
    int max_trials_ = 1000;
    mutable std::unique_ptr<ScriptProcess> process_;
    mutable std::string last_request_;
    mutable std::optional<JsonView> last_reply_;
};

}  // namespace

std::unique_ptr<Procedure> make_custom(const Experiment& experiment) {
    return std::make_unique<Custom>(experiment);
}

}  // namespace pinna::listening
