#include "listening/procedures/speech.hpp"

#include <fmt/format.h>

#include <sstream>

#include "listening/design/experiment.hpp"
#include "listening/design/read_keys.hpp"
#include "listening/design/variables.hpp"
#include "listening/procedures/factories.hpp"
#include "listening/procedures/parts/simulated_scores.hpp"

namespace pinna::listening {
namespace {

SpeechRule read_speech_rule(const JsonView& node) {
    SpeechRule rule;
    rule.vary = node["vary"].text();
    read(node, "minimum", rule.minimum, -200, 200);
    read(node, "maximum", rule.maximum, -200, 200);
    if (rule.maximum <= rule.minimum) node.fail("its maximum must be above its minimum");
    rule.start = node["start"].number(rule.minimum, rule.maximum);
    read(node, "sentences", rule.sentences, 4, 1000);
    read(node, "target", rule.target, 0.1, 0.9);
    read(node, "slope", rule.slope, 0.01, 1);
    if (const auto scoring = node.find("scoring"))
        rule.scores_sentences = scoring->choice({"words", "sentences"}) == 1;
    return rule;
}

class Speech final : public Procedure {
public:
    explicit Speech(const Experiment& experiment)
        : Procedure(experiment), node_(experiment.root["speech"]) {
        node_.allow_keys({"sentence", "words", "answer", "columns", "vary", "start", "minimum",
                          "maximum", "sentences", "target", "slope", "scoring"});
        rule_ = read_speech_rule(node_);
        variable_ = node_["sentence"].text();
        const JsonView words = node_["words"];
        for (const JsonView& field : words.is_array() ? words.items() : std::vector{words})
            fields_.push_back(field.text());
        if (fields_.empty()) words.fail("it needs at least one");
        for (const std::string& field : fields_) {
            for (const std::string& named : {variable_, variable_ + "." + field}) {
                if (experiment.question.find("{" + named + "}") == std::string::npos) continue;
                experiment.root["question"].fail(
                    "it would show the subject the words that are scored");
            }
        }
        if (const auto answer = node_.find("answer"))
            is_closed_ = answer->choice({"closed_set", "experimenter"}) == 0;
        if (const auto columns = node_.find("columns")) {
            if (!is_closed_) columns->fail("only a closed set has columns");
            for (const JsonView& column : columns->items()) columns_.push_back(column.text());
        }
        slope_ = rule_.slope;
        if (const auto simulation = experiment.root.find("simulation")) {
            simulation->allow_keys({"threshold", "slope"});
            read(*simulation, "slope", slope_, 0.01, 1);
        }
        thresholds_ = simulated_by_condition(experiment.root, "threshold", conditions_,
                                             (rule_.minimum + rule_.maximum) / 2, rule_.minimum,
                                             rule_.maximum);
    }

    const SpeechRule& rule() const { return rule_; }

    std::vector<SpeechTrack> tracks_after(std::span<const TrialRecord> records) const {
        std::vector<SpeechTrack> tracks;
        for (int repetition = 1; repetition <= repetitions_; ++repetition) {
            for (const PlannedTrial& one : round(repetition)) {
                tracks.push_back({one.scene, one.conditions[0], repetition, SentenceTrack(rule_)});
            }
        }
        for (const TrialRecord& record : records) {
            for (SpeechTrack& one : tracks) {
                if (one.holds(record.trial))
                    one.track.answer(rule_.score_of(record.answer.words_right));
            }
        }
        return tracks;
    }

    Trial arrange(const PlannedTrial& planned, Random& random) const override {
        Trial trial = lettered_trial(planned, planned.conditions, false, random);
        trial.value = planned.value.value_or(rule_.start);
        trial.changes.push_back({rule_.vary, *trial.value});
        return trial;
    }

    bool is_adaptive() const override { return true; }

    std::optional<Trial> next_trial(std::span<const TrialRecord> records,
                                    Random& random) const override {
        std::vector<SpeechTrack> open = tracks_after(records);
        std::erase_if(open, [](const SpeechTrack& one) { return one.track.finished(); });
        if (open.empty()) return std::nullopt;
        const SpeechTrack& one = open[random.below(open.size())];
        return arrange({one.scene, {one.condition}, one.repetition, {}, one.track.value()}, random);
    }

    std::size_t most_trials() const override { return Procedure::most_trials() * rule_.sentences; }

    void check_variables(const Variables& variables) const override {
        try {
            if (variables[variable_].slots.empty() || variables[variable_].for_each_sound) {
                throw Error("it must be drawn for each trial, from a list, a folder or a table");
            }
        } catch (const Error& error) {
            node_["sentence"].fail(error.what());
        }
        std::size_t columns = 0;
        try {
            for (const std::string& example : variables[variable_].examples()) {
                if (words_in(example).empty()) throw Error(example + " has no words");
            }
            for (const auto& choices : choices_of(variables[variable_]))
                columns += choices.size() > 1 ? 1 : 0;
            if (is_closed_ && columns == 0) throw Error("every sentence has the same words");
        } catch (const Error& error) {
            node_["words"].fail(error.what());
        }
        if (!columns_.empty() && columns_.size() != columns) {
            node_["columns"].fail(
                fmt::format("it needs {}, one for each word that is chosen", columns));
        }
    }

    void complete(Trial& trial, const Variables& variables) const override {
        const auto drawn = trial.drawn.find(variable_);
        if (drawn == trial.drawn.end()) {
            node_["sentence"].fail(fmt::format("the scene {} does not play {{{}}}",
                                               in_quotes(trial.scene), variable_));
        }
        trial.words = words_in(drawn->second);
        trial.word_choices = choices_of(variables[variable_]);
        // A word that is always the same, as that of a carrier phrase, is not asked for.
        for (auto i = std::ssize(trial.word_choices) - 1; i >= 0; --i) {
            if (trial.word_choices[i].size() > 1) continue;
            trial.words.erase(trial.words.begin() + i);
            trial.word_choices.erase(trial.word_choices.begin() + i);
        }
    }

    std::vector<Trial> trials_to_check(const std::string& scene,
                                       const std::string& condition) const override {
        std::vector<Trial> trials;
        Random random("check");
        for (const double value : {rule_.minimum, rule_.maximum}) {
            if (value == rule_.start) continue;
            trials.push_back(arrange({scene, {condition}}, random));
            trials.back().stimuli[0].changes.push_back({rule_.vary, value});
        }
        return trials;
    }

    bool loops_by_default() const override { return false; }
    bool matches_loudness_by_default() const override { return false; }
    Timing timing() const override { return Timing::intervals_by_default; }

    std::string question(const Texts& texts) const override {
        return texts.get(is_closed_ ? "question.words" : "question.repeat");
    }

    void add_controls(Page& page, const Trial& trial) const override {
        for (std::size_t i = 0; i < trial.word_choices.size(); ++i) {
            page.controls.push_back({.label = columns_.empty() ? "" : columns_[i],
                                     .options = trial.word_choices[i],
                                     .in_column = true});
        }
        if (is_closed_) return;
        page.controls.push_back({.label = page.texts->get("label.words_right"),
                                 .for_experimenter = true,
                                 .options = trial.words,
                                 .multiple = true});
        page.controls[0].options.push_back(page.texts->get("label.no_word"));
    }

    std::string what_else_is_missing(const Page& page) const override {
        const Control& scored = page.controls[0];
        const bool is_both = !is_closed_ && scored.chosen.size() > 1 &&
                             scored.chosen.back() + 1 == scored.options.size();
        return is_both ? page.texts->get("missing.none_or_words") : "";
    }

    Answer answer_on(const Page& page, const Trial& trial) const override {
        Answer answer;
        for (std::size_t i = 0; i < trial.words.size(); ++i) {
            if (is_closed_)
                answer.words.push_back(trial.word_choices[i][page.controls[i].chosen[0]]);
            answer.words_right.push_back(is_closed_
                                             ? answer.words[i] == trial.words[i]
                                             : std::ranges::count(page.controls[0].chosen, i) > 0);
        }
        return answer;
    }

    Answer stored_answer(const JsonView& line, const Trial& trial) const override {
        Answer answer;
        for (const JsonView& right : line["words_right"].items())
            answer.words_right.push_back(right.boolean());
        if (trial.words.empty() || answer.words_right.size() != trial.words.size()) {
            line["words_right"].fail(R"(it needs one for each of the "words")");
        }
        if (!is_closed_) return answer;
        for (const JsonView& word : line["answer_words"].items())
            answer.words.push_back(word.text());
        return answer;
    }

    std::string feedback_on(const TrialRecord& record, const Texts& texts) const override {
        return texts.get(
            "feedback.words",
            {{"right", std::to_string(std::ranges::count(record.answer.words_right, true))},
             {"count", std::to_string(record.trial.words.size())},
             {"sentence", fmt::format("{}", fmt::join(record.trial.words, " "))}});
    }

    bool show_right_answer(Page& page, const TrialRecord& record) const override {
        for (std::size_t i = 0; i < record.trial.word_choices.size(); ++i) {
            const std::vector<std::string>& options = page.controls[i].options;
            page.controls[i].right_options = {static_cast<std::size_t>(
                std::ranges::find(options, record.trial.words[i]) - options.begin())};
        }
        return is_closed_;
    }

    /// Its score follows a logistic function that reaches the target at the threshold.
    Answer simulated_answer(const Trial& trial, Random& random) const override {
        const double above_db = *trial.value - thresholds_.at(trial.stimuli[0].condition);
        const double score =
            1 / (1 + std::exp(-4 * slope_ * above_db) * (1 - rule_.target) / rule_.target);
        const double each = rule_.scores_sentences
                                ? std::pow(score, 1.0 / static_cast<double>(trial.words.size()))
                                : score;
        Answer answer;
        for (std::size_t i = 0; i < trial.words.size(); ++i) {
            answer.words_right.push_back(random.uniform() < each);
            if (!is_closed_) continue;
            std::vector<std::string> others = trial.word_choices[i];
            std::erase(others, trial.words[i]);
            answer.words.push_back(answer.words_right[i] ? trial.words[i]
                                                         : others[random.below(others.size())]);
        }
        return answer;
    }

private:
    /// Field after field. For the experimenter, each is split at its spaces.
    std::vector<std::string> words_in(const std::string& value) const {
        std::vector<std::string> words;
        for (const std::string& field : fields_) {
            for (const std::string& text : words_of(value, field)) {
                if (is_closed_) words.push_back(text);
                std::istringstream stream(is_closed_ ? "" : text);
                for (std::string word; stream >> word;) words.push_back(word);
            }
        }
        return words;
    }

    /// For each of `words_in`, all that can stand there. None unless the set is closed.
    std::vector<std::vector<std::string>> choices_of(const Variable& variable) const {
        constexpr std::size_t most_choices = 40;
        std::vector<std::vector<std::string>> columns;
        for (std::size_t i = 0; is_closed_ && i < fields_.size(); ++i) {
            for (const Variable::Slot& slot : variable.slots) {
                std::vector<std::string>& column = columns.emplace_back();
                for (const std::string& item : slot.items) {
                    const std::vector<std::string> words = words_of(item, fields_[i]);
                    if (words.size() != 1)
                        throw Error(item + " has a list there; give each word a field of its own");
                    if (std::ranges::count(column, words[0]) == 0) column.push_back(words[0]);
                    if (column.size() > most_choices) {
                        throw Error(fmt::format(
                            R"(a closed set has up to {} words in a column; for more, set "answer" to "experimenter")",
                            most_choices));
                    }
                }
            }
        }
        return columns;
    }

    JsonView node_;
    SpeechRule rule_;
    std::string variable_;
    std::vector<std::string> fields_, columns_;
    bool is_closed_ = true;
    // The simulated listener.
    std::map<std::string, double> thresholds_;
    double slope_ = 0;
};

}  // namespace

std::unique_ptr<Procedure> make_speech(const Experiment& experiment) {
    return std::make_unique<Speech>(experiment);
}

const SpeechRule& speech_rule_of(const Experiment& experiment) {
    return dynamic_cast<const Speech&>(*experiment.procedure).rule();
}

std::vector<SpeechTrack> speech_tracks_after(const Experiment& experiment,
                                             std::span<const TrialRecord> records) {
    return dynamic_cast<const Speech&>(*experiment.procedure).tracks_after(records);
}

}  // namespace pinna::listening
