#include "listening/procedures/rating.hpp"

#include <fmt/core.h>

#include <numeric>

#include "listening/design/experiment.hpp"
#include "listening/design/read_keys.hpp"
#include "listening/forms/scales.hpp"
#include "listening/procedures/factories.hpp"

namespace pinna::listening {
namespace {

class Rating final : public Procedure {
public:
    explicit Rating(const Experiment& experiment)
        : Procedure(experiment), rated_(conditions_), all_(conditions_) {
        const JsonView node = experiment.root["rating"];
        node.allow_keys({"scales", "together", "hidden_reference", "anchors"});
        read_scales(node["scales"]);
        read(node, "together", together_);
        for (const char* key : {"hidden_reference", "anchors"}) {
            if (node.find(key) && !has_reference_) node[key].fail(R"(it needs a "reference")");
        }
        if (const auto hidden = node.find("hidden_reference"); hidden && !hidden->boolean()) {
            rated_.erase(rated_.begin());
        }
        for (const char* name : {low_anchor, mid_anchor}) {
            if (const auto own = experiment.root["conditions"].find(name))
                own->fail("this name is kept for an anchor");
        }
        if (const auto anchors = node.find("anchors")) {
            for (const std::string& anchor : read_anchors(*anchors)) {
                all_.push_back(anchor);
                rated_.push_back(anchor);
            }
        }
        if (rated_.empty()) node.fail("there is nothing to rate but the reference");
        if (together_ && rated_.size() > most_together) {
            node["together"].fail(
                fmt::format("a page would have {} sounds to rate, and the limit is {}",
                            rated_.size(), most_together));
        }
        read_listener(experiment.root);
    }

    const std::vector<NamedScale>& scales() const { return scales_; }
    std::vector<std::string> conditions() const override { return all_; }

    std::vector<std::vector<std::string>> groups() const override {
        if (together_) return {rated_};
        std::vector<std::vector<std::string>> groups;
        groups.reserve(rated_.size());
        for (const std::string& condition : rated_) groups.push_back({condition});
        return groups;
    }

    Trial arrange(const PlannedTrial& planned, Random& random) const override {
        Trial trial = lettered_trial(planned, planned.conditions, false, random);
        if (has_reference_)
            trial.stimuli.insert(trial.stimuli.begin(), {reference_label, conditions_[0]});
        return trial;
    }

    Timing timing() const override {
        return together_ ? Timing::only_switching : Timing::switching_by_default;
    }

    std::string question(const Texts& texts) const override {
        return texts.get(has_reference_ ? "question.rating_with_reference" : "question.rating");
    }

    void add_controls(Page& page, const Trial& trial) const override {
        for (const NamedScale& one : scales_) {
            for (std::size_t i = 0; i < trial.stimuli.size(); ++i) {
                if (!trial.stimuli[i].is_candidate()) continue;
                Control control{.kind = Control::Kind::scale, .id = one.name, .scale = one.scale};
                (together_ ? control.group : control.label) = one.label;
                if (together_) control.button = i;
                control.while_playing = together_;
                page.controls.push_back(std::move(control));
            }
        }
    }

    Answer answer_on(const Page& page, const Trial& trial) const override {
        Answer answer;
        answer.scale_ratings.resize(trial.stimuli.size());
        for (const Control& control : page.controls) {
            answer.scale_ratings[control.button.value_or(trial.stimuli.size() - 1)][control.id] =
                *control.number;
        }
        return answer;
    }

    Answer stored_answer(const JsonView& line, const Trial& trial) const override {
        const std::vector<JsonView> stimuli = line["stimuli"].items();
        return rated_by(trial, [&](std::size_t i, const NamedScale& one) {
            return stimuli[i]["ratings"][one.name].number(one.scale.minimum, one.scale.maximum);
        });
    }

    Answer simulated_answer(const Trial& trial, Random& random) const override {
        return rated_by(trial, [&](std::size_t i, const NamedScale& one) {
            const double deviation = deviation_ / 100 * (one.scale.maximum - one.scale.minimum);
            return on_scale(one.scale, scores_.at(one.name).at(trial.stimuli[i].condition) +
                                           deviation * random.normal());
        });
    }

private:
    static constexpr std::size_t most_scales = 64;
    static constexpr std::size_t most_together = 12;

    template <class Rate>
    Answer rated_by(const Trial& trial, Rate rate) const {
        Answer answer;
        answer.scale_ratings.resize(trial.stimuli.size());
        for (std::size_t i = 0; i < trial.stimuli.size(); ++i) {
            if (!trial.stimuli[i].is_candidate()) continue;
            for (const NamedScale& one : scales_) answer.scale_ratings[i][one.name] = rate(i, one);
        }
        return answer;
    }

    void read_scales(const JsonView& node) {
        for (const auto& [name, entry] : node.members()) {
            entry.allow_keys({"label", "minimum", "maximum", "step", "words", "bipolar", "buttons",
                              "show_number"});
            if (name.empty()) node.fail("a scale needs a name");
            scales_.push_back({name, name, read_scale(entry)});
            read(entry, "label", scales_.back().label);
        }
        if (scales_.empty() || scales_.size() > most_scales) {
            node.fail(fmt::format("it has {} scales, and the limits are 1 to {}", scales_.size(),
                                  most_scales));
        }
    }

    void read_listener(const JsonView& root) {
        std::vector<std::string_view> names;
        for (const NamedScale& one : scales_) {
            names.emplace_back(one.name);
            // The first is at the top, or on a bipolar scale in the middle.
            const double first = one.scale.bipolar
                                     ? std::midpoint(one.scale.minimum, one.scale.maximum)
                                     : one.scale.maximum;
            for (std::size_t i = 0; i < all_.size(); ++i) {
                scores_[one.name][all_[i]] =
                    std::lerp(first, one.scale.minimum, 1.0 * i / all_.size());
            }
        }
        const auto node = root.find("simulation");
        if (!node) return;
        node->allow_keys({"ratings", "deviation"});
        read(*node, "deviation", deviation_, 0, 100);
        const auto ratings = node->find("ratings");
        if (!ratings) return;
        ratings->allow_keys(names);
        for (const NamedScale& one : scales_) {
            const auto given = ratings->find(one.name);
            if (!given) continue;
            for (const auto& [condition, score] : given->members()) {
                require_among(all_, condition, *given);
                scores_[one.name][condition] = score.number(one.scale.minimum, one.scale.maximum);
            }
        }
    }

    std::vector<NamedScale> scales_;
    std::vector<std::string> rated_, all_;
    bool together_ = false;
    // The simulated listener.
    std::map<std::string, std::map<std::string, double>> scores_;  ///< by scale and condition
    double deviation_ = 8;                                         ///< in percent of a scale
};

}  // namespace

std::unique_ptr<Procedure> make_rating(const Experiment& experiment) {
    return std::make_unique<Rating>(experiment);
}

const std::vector<NamedScale>& rating_scales_of(const Experiment& experiment) {
    return dynamic_cast<const Rating&>(*experiment.procedure).scales();
}

}  // namespace pinna::listening
