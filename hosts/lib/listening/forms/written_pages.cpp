#include <fmt/core.h>

#include "listening/design/experiment.hpp"
#include "listening/design/read_keys.hpp"
#include "listening/forms/fields.hpp"
#include "listening/procedures/factories.hpp"

namespace pinna::listening {
namespace {

/// The procedure `pages`: consent, instructions, a level to set and questionnaires, in the order in
/// which they are written. Each page is one trial.
class WrittenPages final : public Procedure {
public:
    explicit WrittenPages(const Experiment& experiment) : Procedure(experiment) {
        refuse_keys(experiment.root, {"training", "repetitions", "order", "blocks", "letters",
                                      "question", "feedback", "simulation"});
        const JsonView list = experiment.root["pages"];
        for (const JsonView& node : list.items()) pages_.push_back(read_page(node));
        if (pages_.empty()) list.fail("it needs at least one");
    }

    Trial arrange(const PlannedTrial&, Random&) const override { return trial_of(pages_[0]); }
    bool is_adaptive() const override { return true; }

    std::optional<Trial> next_trial(std::span<const TrialRecord> records, Random&) const override {
        if (records.size() >= pages_.size()) return std::nullopt;
        return trial_of(pages_[records.size()]);
    }

    std::size_t most_trials() const override { return pages_.size(); }
    std::string question(const Texts&) const override { return {}; }

    void add_controls(Page& page, const Trial& trial) const override {
        const Written& written = page_of(trial);
        page.heading = written.heading;
        page.text = written.text;
        page.takes_comment = false;
        written.fields.add_controls(page);
    }

    bool sets_volume() const override {
        return std::ranges::any_of(pages_,
                                   [](const Written& one) { return one.fields.has_level(); });
    }

    std::optional<double> volume_on(const Page& page, const Trial& trial) const override {
        return page_of(trial).fields.volume_on(page);
    }

    Answer answer_on(const Page& page, const Trial& trial) const override {
        return {.fields = page_of(trial).fields.answers_on(page)};
    }

    Answer stored_answer(const JsonView& line, const Trial&) const override {
        line["fields"].members();
        return {.fields = line["fields"].dump()};
    }

    Answer simulated_answer(const Trial& trial, Random& random) const override {
        Page page;
        page.texts = std::make_shared<const Texts>();
        add_controls(page, trial);
        Fields::simulate(page, random);
        return answer_on(page, trial);
    }

private:
    struct Written {
        std::string name, heading, text;
        std::string scene, condition;  ///< empty where it plays nothing
        Fields fields;
    };

    Written read_page(const JsonView& node) const {
        node.allow_keys({"name", "heading", "text", "scene", "condition", "fields"});
        Written page;
        page.name = std::to_string(pages_.size() + 1);
        read(node, "name", page.name);
        if (page.name.empty() || std::ranges::count(pages_, page.name, &Written::name) > 0) {
            node.fail("each page needs a name of its own");
        }
        read(node, "heading", page.heading);
        read(node, "text", page.text);
        if (const auto fields = node.find("fields")) page.fields = Fields(*fields, false);
        if (const auto scene = node.find("scene")) {
            page.scene = scene->text();
            if (std::ranges::count(scenes_, page.scene) == 0) {
                scene->fail("there is no scene " + in_quotes(page.scene) +
                            suggestion(page.scene, scenes_));
            }
            page.condition = conditions_[0];
            read(node, "condition", page.condition);
            require_among(conditions_, page.condition, node);
        } else if (page.fields.has_level() || node.find("condition")) {
            node.fail(R"(it needs a "scene" to play)");
        }
        return page;
    }

    static Trial trial_of(const Written& page) {
        Trial trial;
        trial.page = page.name;
        trial.scene = page.scene;
        if (!page.scene.empty()) trial.stimuli = {{letter_at(0), page.condition}};
        return trial;
    }

    const Written& page_of(const Trial& trial) const {
        return *std::ranges::find(pages_, trial.page, &Written::name);
    }

    std::vector<Written> pages_;
};

}  // namespace

std::unique_ptr<Procedure> make_pages(const Experiment& experiment) {
    return std::make_unique<WrittenPages>(experiment);
}

}  // namespace pinna::listening
