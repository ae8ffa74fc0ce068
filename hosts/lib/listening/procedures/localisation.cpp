#include "listening/procedures/localisation.hpp"

#include "listening/design/directions.hpp"
#include "listening/design/experiment.hpp"
#include "listening/design/read_keys.hpp"
#include "listening/procedures/factories.hpp"
#include "listening/procedures/parts/simulated_scores.hpp"

namespace pinna::listening {
namespace {

class Localisation final : public Procedure {
public:
    explicit Localisation(const Experiment& experiment) : Procedure(experiment) {
        const JsonView node = experiment.root["localisation"];
        node.allow_keys({"source", "directions", "answer", "face_ahead_within"});
        if (const auto answer = node.find("answer"))
            by_head_ = answer->choice({"dial", "head"}) == 1;
        if (by_head_) within_ = 10;
        if (const auto within = node.find("face_ahead_within")) {
            within_ = within->number(1, 180);
        }
        read(node, "source", source_);
        for (const JsonView& entry : node["directions"].items()) {
            entry.allow_keys({"azimuth", "elevation"});
            Direction direction = normalised({entry["azimuth"].number(-360, 360), 0});
            read(entry, "elevation", direction.elevation, -90, 90);
            directions_.push_back(direction);
        }
        if (directions_.empty()) node["directions"].fail("it needs at least one");
        if (const auto simulation = experiment.root.find("simulation")) {
            simulation->allow_keys({"deviation", "reversal_rate"});
            read(*simulation, "deviation", deviation_, 0, 180);
            read(*simulation, "reversal_rate", reversal_rate_, 0, 1);
        }
    }

    bool asks_elevation() const {
        return by_head_ || std::ranges::any_of(directions_, [](const Direction& one) {
                   return one.elevation != 0;
               });
    }

    std::vector<PlannedTrial> round(int repetition) const override {
        std::vector<PlannedTrial> trials;
        for (PlannedTrial& planned : Procedure::round(repetition)) {
            for (const Direction& target : directions_) {
                planned.target = target;
                trials.push_back(planned);
            }
        }
        return trials;
    }

    Trial arrange(const PlannedTrial& planned, Random& random) const override {
        Trial trial = lettered_trial(planned, planned.conditions, false, random);
        trial.target = planned.target;
        trial.source = source_;
        return trial;
    }

    std::size_t most_trials() const override {
        return Procedure::most_trials() * directions_.size();
    }

    std::vector<Trial> trials_to_check(const std::string& scene,
                                       const std::string& condition) const override {
        std::vector<Trial> trials;
        trials.reserve(directions_.size());
        Random random("check");
        for (const Direction& target : directions_) {
            trials.push_back(arrange({scene, {condition}, 1, target}, random));
        }
        return trials;
    }

    bool loops_by_default() const override { return false; }
    std::optional<double> faces_ahead_within() const override { return within_; }
    bool is_answered_at_once() const override { return by_head_; }

    std::string question(const Texts& texts) const override {
        return texts.get(by_head_ ? "question.point_head" : "question.localisation");
    }

    void add_controls(Page& page, const Trial&) const override {
        page.controls.push_back({.kind = Control::Kind::direction,
                                 .asks_elevation = asks_elevation(),
                                 .by_head = by_head_});
    }

    Answer answer_on(const Page& page, const Trial&) const override {
        const Control& control = page.controls[0];
        return {.direction = Direction{*control.azimuth, control.elevation.value_or(0)}};
    }

    std::string feedback_on(const TrialRecord& record, const Texts& texts) const override {
        const Direction target = *record.trial.target;
        return texts.get(
            asks_elevation() ? "feedback.direction" : "feedback.azimuth",
            {{"azimuth", texts.number(target.azimuth)},
             {"elevation", texts.number(target.elevation)},
             {"error", texts.number(angle_between(target, *record.answer.direction), 0)}});
    }

    bool show_right_answer(Page& page, const TrialRecord& record) const override {
        page.controls[0].true_direction = record.trial.target;
        return true;
    }

    Answer stored_answer(const JsonView& line, const Trial&) const override {
        const JsonView node = line["direction"];
        return {.direction = Direction{node["azimuth"].number(-360, 360),
                                       node["elevation"].number(-90, 90)}};
    }

    Answer simulated_answer(const Trial& trial, Random& random) const override {
        skip_scores(trial, random);
        Direction heard = *trial.target;
        if (random.uniform() < reversal_rate_) heard = mirrored(heard);
        heard.azimuth = std::round(heard.azimuth + deviation_ * random.normal());
        if (asks_elevation())
            heard.elevation = std::round(heard.elevation + deviation_ * random.normal());
        return {.direction = normalised(heard)};
    }

private:
    std::string source_;
    std::vector<Direction> directions_;
    bool by_head_ = false;
    std::optional<double> within_;
    double deviation_ = 8, reversal_rate_ = 0.1;  ///< of the simulated listener
};

}  // namespace

std::unique_ptr<Procedure> make_localisation(const Experiment& experiment) {
    return std::make_unique<Localisation>(experiment);
}

bool asks_elevation(const Experiment& experiment) {
    return dynamic_cast<const Localisation&>(*experiment.procedure).asks_elevation();
}

}  // namespace pinna::listening
