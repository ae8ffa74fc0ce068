#include "listening/stimuli/draws.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace pinna::listening {
namespace {

std::set<std::string> variables_of(const Trial& trial, const Experiment& experiment,
                                   const StimulusMaker& maker) {
    std::set<std::string> names = variables_in(Json(experiment.question));
    if (trial.stimuli.empty()) return names;
    names.merge(maker.variables_of_scene(trial.scene));
    for (const Stimulus& stimulus : trial.stimuli) {
        names.merge(maker.variables_of_condition(stimulus.condition));
    }
    return names;
}

}  // namespace

void draw_variables(Trial& trial, std::size_t answered, const Experiment& experiment,
                    const Schedule& schedule, const Variables& variables,
                    const StimulusMaker& maker) {
    if (variables.all().empty()) return;
    const std::set<std::string> used = variables_of(trial, experiment, maker);
    for (const Variable& variable : variables.all()) {
        if (!used.contains(variable.name)) continue;
        Random random = schedule.random("variable " + variable.name, answered);
        std::vector<std::string> values;
        if (!variable.for_each_sound) {
            trial.drawn[variable.name] = variables.draw(variable, random, values);
            continue;
        }
        while (values.size() < trial.stimuli.size()) {
            values.push_back(variables.draw(variable, random, values));
        }
        random.shuffle(values);
        for (std::size_t i = 0; i < values.size(); ++i)
            trial.stimuli[i].drawn[variable.name] = values[i];
    }
}

std::size_t most_draws(const Experiment& experiment, const Variable& variable,
                       const StimulusMaker& maker) {
    if (variable.for_each_sound &&
        variables_in(Json(experiment.question)).contains(variable.name)) {
        experiment.root["question"].fail("{" + variable.name +
                                         "} differs between the sounds of a trial");
    }
    if (variables_in(Json(experiment.title + " " + experiment.instructions))
            .contains(variable.name)) {
        experiment.root["variables"][variable.name].fail(
            "it is drawn for a trial, so the title and the instructions cannot name it");
    }
    if (experiment.instructions.empty() &&
        variables_in(Json(experiment.question)).contains(variable.name)) {
        experiment.root["question"].fail(
            R"(it differs from trial to trial, so the first page needs "instructions")");
    }
    const std::vector<PlannedTrial> round = experiment.procedure->round(1);
    std::size_t in_round = 0, in_trial = 0;
    Random random("supply");
    for (const PlannedTrial& planned : round) {
        const Trial trial = experiment.procedure->arrange(planned, random);
        if (!variables_of(trial, experiment, maker).contains(variable.name)) continue;
        const std::size_t draws = variable.for_each_sound ? trial.stimuli.size() : 1;
        in_round += draws;
        in_trial = std::max(in_trial, draws);
    }
    if (in_round == 0) return 0;
    return (experiment.procedure->most_trials() * in_round + round.size() - 1) / round.size() +
           experiment.training * in_trial;
}

void require_supply(const Experiment& experiment, const Variable& variable, std::size_t draws) {
    const JsonView place = experiment.root["variables"][variable.name];
    if (draws == 0) place.fail("no scene, condition or question names {" + variable.name + "}");
    const std::optional<std::size_t> supply = variable.supply();
    if (!supply || draws <= *supply) return;
    place.fail(fmt::format(
        R"(a subject could draw it {} times, and it has enough items for {}. Add items, or ask for fewer trials, or add "repeats": "after_all" to begin again when all have been used)",
        draws, *supply));
}

}  // namespace pinna::listening
