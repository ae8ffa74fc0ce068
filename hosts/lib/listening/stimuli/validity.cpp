#include "listening/stimuli/validity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "listening/stimuli/scene_edits.hpp"

namespace pinna::listening {
namespace {

/// Gains are matched to a thousandth of a decibel, which leaves up to -79 dB of one sound.
constexpr double same_below_db = -70;
constexpr double identical_below_db = -110;
constexpr double least_lost_level_db = 0.5;
constexpr double shortest_heard_s = 0.02;
constexpr std::size_t most_items_compared = 8;

constexpr const char* if_same_is_meant = R"(If this is meant, add "allow": ["same_sounds"])";

/// One sound of one trial.
struct Presented {
    Trial trial;
    Stimulus stimulus;
};

std::string in_words(const std::vector<Change>& changes) {
    std::vector<std::string> words;
    for (const auto& [path, value] : changes) {
        const double* number = std::get_if<double>(&value);
        words.push_back(
            fmt::format("{} at {}", in_quotes(path),
                        number ? fmt::format("{}", *number) : std::get<std::string>(value)));
    }
    return fmt::format("{}", fmt::join(words, " and "));
}

class ValidityCheck {
public:
    ValidityCheck(const Experiment& experiment, StimulusSet& set)
        : experiment_(experiment), procedure_(*experiment.procedure), set_(set) {}

    Validity run(const Variables& variables) {
        for (const std::string& scene : experiment_.scenes) {
            for (const std::string& condition : experiment_.conditions)
                check_values(scene, condition);
            check_directions(scene);
        }
        check_conditions();
        for (const Variable& variable : variables.all()) check_variable(variable);
        return std::move(found_);
    }

    /// A sound against itself with another value of one key.
    Validity run(const Presented& one, const Change& own, const Change& earlier) {
        Presented other = one;
        other.stimulus.changes.push_back(earlier);
        Presented same = one;
        same.stimulus.changes.push_back(own);
        const JsonView place = place_of_procedure();
        const std::string what =
            fmt::format("on the scene {} with {}, {} and {}", in_quotes(one.trial.scene),
                        in_quotes(one.stimulus.condition), in_words({own}), in_words({earlier}));
        if (!check_timeline(same, own.path)) {
            const Verdict verdict = compare(same, other);
            report(verdict, place, what);
            if (verdict == Verdict::differ) check_level(same, other, place, what);
        }
        return std::move(found_);
    }

private:
    JsonView place_of_procedure() const {
        return experiment_.root.find(name_of(experiment_.kind)).value_or(experiment_.root);
    }

    enum class Verdict { differ, differ_when_moved, same, same_once_matched };

    StimulusSet::Heard hear(const Presented& one, Scene (*probe)(const Scene&) = nullptr) {
        return set_.hear(one.trial, one.stimulus, [&](const Scene& scene) {
            const Scene probed = with_noise_for_inputs(probe != nullptr ? probe(scene) : scene);
            const std::optional<Intervals>& intervals = experiment_.playing.intervals;
            return intervals && intervals->duration_s
                       ? probed.with("duration", to_text(*intervals->duration_s))
                       : probed;
        });
    }

    Verdict compare(const Presented& one, const Presented& other, double limit_db = same_below_db) {
        const StimulusSet::Heard first = hear(one), second = hear(other);
        if (first.fingerprint.difference_db(second.fingerprint) > limit_db) return Verdict::differ;
        const double moved_db =
            hear(one, with_movement)
                .fingerprint.difference_db(hear(other, with_movement).fingerprint);
        if (moved_db > limit_db) return Verdict::differ_when_moved;
        return std::abs(first.match.gain_db - second.match.gain_db) > 0.002
                   ? Verdict::same_once_matched
                   : Verdict::same;
    }

    /// The difference in level that matching takes away, if little else is left in the spectra.
    /// Reflections would hide that in a room, so the direct sound is looked at too.
    std::optional<double> lost_level_db(const Presented& one, const Presented& other) {
        for (const auto probe : {static_cast<Scene (*)(const Scene&)>(nullptr), &without_room}) {
            try {
                const StimulusSet::Heard first = hear(one, probe), second = hear(other, probe);
                const double lost_db = std::abs(first.match.gain_db - second.match.gain_db);
                if (lost_db < least_lost_level_db) break;
                if (first.fingerprint.spectral_difference_db(second.fingerprint) < lost_db / 3)
                    return lost_db;
            } catch (const Error&) {
                break;  // Without its room, the scene is silent.
            }
        }
        return std::nullopt;
    }

    /// `what` is the start of a sentence that "sound the same" ends.
    void report(Verdict verdict, const JsonView& place, const std::string& what) {
        if (verdict == Verdict::differ || experiment_.allows_same_sounds) return;
        const std::string start = place.place() + ": " + what + " sound the same";
        if (verdict == Verdict::differ_when_moved) {
            found_.need_tracking.push_back(start + " while nothing moves");
        } else if (verdict == Verdict::same) {
            found_.faults.push_back(fmt::format("{}, so the difference does not reach the ears. {}",
                                                start, if_same_is_meant));
        } else {
            found_.faults.push_back(fmt::format(
                R"({} once their loudness is matched, since they differ only in level. Set "match_loudness" to false. {})",
                start, if_same_is_meant));
        }
    }

    /// Returns whether it has found a fault.
    bool check_level(const Presented& one, const Presented& other, const JsonView& place,
                     const std::string& what) {
        if (!experiment_.match_loudness || experiment_.allows_matched_level) return false;
        const std::optional<double> lost_db = lost_level_db(one, other);
        if (!lost_db) return false;
        found_.faults.push_back(fmt::format(
            R"({}: {} differ mainly in level, and matching their loudness takes those {:.1f} dB away. Set "match_loudness" to false. If this is meant, add "allow": ["matched_level"])",
            place.place(), what, *lost_db));
        return true;
    }

    /// Returns whether it has found a fault.
    bool check_timeline(const Presented& one, const std::string& path) {
        const auto time_s =
            time_of_override(set_.maker().make(one.trial, one.stimulus).scene, path);
        if (!time_s) return false;
        const std::string what = fmt::format("the timeline of the scene {} sets {} at {} s",
                                             in_quotes(one.trial.scene), in_quotes(path), *time_s);
        // All that is left of the value then is a glide away from it.
        if (*time_s >= shortest_heard_s || experiment_.allows_same_sounds) {
            set_.note("warning: " + what + ", so the test's value holds only until then");
            return false;
        }
        found_.faults.push_back(
            fmt::format("{}: {}, so the test's value does not reach the ears. {}",
                        experiment_.root.place(), what, if_same_is_meant));
        return true;
    }

    /// What the procedure varies: between the sounds of a trial, or else from trial to trial.
    void check_values(const std::string& scene, const std::string& condition) {
        const std::vector<Trial> trials = procedure_.trials_to_check(scene, condition);
        const JsonView place = place_of_procedure();
        const auto words = [&](const std::vector<Change>& one, const std::vector<Change>& other) {
            return fmt::format("on the scene {} with {}, {} and {}", in_quotes(scene),
                               in_quotes(condition), in_words(one),
                               other.empty() ? "the scene as it is" : in_words(other));
        };
        std::vector<std::pair<Presented, Presented>> pairs;
        for (const Trial& trial : trials) {
            for (const Stimulus& stimulus : trial.stimuli) {
                if (stimulus.changes.empty() || stimulus.changes == trial.changes) continue;
                pairs.push_back({{trial, stimulus}, {trial, {"", stimulus.condition}}});
            }
        }
        const bool is_within_trials = !pairs.empty();
        for (const Trial& trial : trials) {
            if (is_within_trials || trial.changes == trials[0].changes) continue;
            pairs.push_back({{trial, {"", condition}}, {trials[0], {"", condition}}});
        }
        if (pairs.empty()) return;

        Verdict best = Verdict::same;
        std::string what_is_best;
        double most_lost_db = 0;
        std::vector<std::string> unheard;
        for (const auto& [one, other] : pairs) {
            const auto& changes = is_within_trials ? one.stimulus.changes : one.trial.changes;
            for (const Change& change : changes) {
                if (check_timeline(one, change.path)) return;
            }
            const std::string what = words(changes, other.trial.changes);
            const Verdict verdict = compare(one, other);
            if (what_is_best.empty() || (verdict < best && verdict < Verdict::same)) {
                best = verdict;
                what_is_best = what;
            }
            if (verdict == Verdict::differ && check_level(one, other, place, what)) return;
            if (verdict >= Verdict::same &&
                compare(one, other, identical_below_db) >= Verdict::same)
                unheard.push_back(what);
            most_lost_db = std::max(most_lost_db,
                                    std::abs(hear(one).match.gain_db - hear(other).match.gain_db));
        }
        report(best, place, what_is_best);
        if (best >= Verdict::same) return;
        for (const std::string& what : unheard) {
            if (!experiment_.allows_same_sounds) set_.note("warning: " + what + " sound the same");
        }
        if (most_lost_db >= least_lost_level_db) {
            found_.remarks.push_back(fmt::format(
                "On the scene {} with {}, matching takes away up to {:.1f} dB of the difference in "
                "level that the varied value makes.",
                in_quotes(scene), in_quotes(condition), most_lost_db));
        }
    }

    /// A condition with no spatial cue is a usual control, so one condition that has one will do.
    void check_directions(const std::string& scene) {
        bool has_directions = false;
        for (const std::string& condition : experiment_.conditions) {
            const std::vector<Trial> trials = procedure_.trials_to_check(scene, condition);
            for (const Trial& trial : trials) {
                if (trial.target == trials[0].target) continue;
                has_directions = true;
                if (compare({trial, {"", condition}}, {trials[0], {"", condition}}) < Verdict::same)
                    return;
            }
        }
        if (!has_directions) return;
        report(Verdict::same, experiment_.root["scenes"][scene], "all its directions");
    }

    Presented usual(const std::string& scene, const std::string& condition) const {
        return {procedure_.trials_to_check(scene, condition).at(0), {"", condition}};
    }

    /// With the value that a procedure varies, since the standard may be silence.
    Presented varied(const std::string& scene, const std::string& condition) const {
        Presented one = usual(scene, condition);
        for (const Stimulus& stimulus : one.trial.stimuli) {
            if (!stimulus.changes.empty()) one.stimulus.changes = stimulus.changes;
        }
        return one;
    }

    /// Whether any trial of the two conditions on this scene tells them apart.
    Verdict compare_conditions(const std::string& scene, const std::string& one,
                               const std::string& other) {
        Verdict best = compare(varied(scene, one), varied(scene, other));
        for (const Trial& trial : procedure_.trials_to_check(scene, one)) {
            if (best == Verdict::differ) break;
            const Verdict verdict = compare({trial, {"", one}}, {trial, {"", other}});
            if (verdict < Verdict::same) best = std::min(best, verdict);
        }
        return best;
    }

    void check_pair(const std::string& one, const std::string& other) {
        const JsonView place = experiment_.root["conditions"];
        const std::string what = in_quotes(one) + " and " + in_quotes(other);
        StimulusMaker& maker = set_.maker();
        const bool is_set = !maker.keys_set_by(one).empty() || !maker.keys_set_by(other).empty();
        std::vector<Verdict> verdicts;
        for (const std::string& scene : experiment_.scenes) {
            verdicts.push_back(compare_conditions(scene, one, other));
            const Presented first = usual(scene, one), second = usual(scene, other);
            // To even out the levels of two renderers is what matching is for.
            const auto renderer_of = [&](const Presented& sound) {
                Json preset =
                    JsonView::parse(maker.make(sound.trial, sound.stimulus).preset).json();
                preset.erase("name");
                return preset;
            };
            if (verdicts.back() == Verdict::differ && is_set &&
                renderer_of(first) == renderer_of(second) &&
                check_level(first, second, place,
                            "on the scene " + in_quotes(scene) + ", " + what)) {
                return;
            }
        }
        const Verdict best = std::ranges::min(verdicts);
        report(best, place, what);
        for (std::size_t i = 0; i < verdicts.size(); ++i) {
            if (best >= Verdict::same || verdicts[i] < Verdict::same ||
                experiment_.allows_same_sounds)
                continue;
            set_.note(fmt::format("warning: {} sound the same on the scene {}", what,
                                  in_quotes(experiment_.scenes[i])));
        }
    }

    void check_conditions() {
        const std::vector<std::string>& names = experiment_.conditions;
        for (std::size_t i = 0; i < names.size(); ++i) {
            for (std::size_t j = i + 1; j < names.size(); ++j) check_pair(names[i], names[j]);
            for (const std::string& path : set_.maker().keys_set_by(names[i])) {
                for (const std::string& scene : experiment_.scenes)
                    check_timeline(usual(scene, names[i]), path);
            }
        }
    }

    void check_variable(const Variable& variable) {
        std::vector<std::string> values = variable.examples();
        const std::string first = values[0];
        std::erase(values, first);
        std::optional<Verdict> best;
        const std::size_t stride = values.size() / most_items_compared + 1;
        for (const std::string& scene : experiment_.scenes) {
            for (const std::string& condition : experiment_.conditions) {
                if (!set_.maker().variables_of_scene(scene).contains(variable.name) &&
                    !set_.maker().variables_of_condition(condition).contains(variable.name)) {
                    continue;
                }
                Presented one = varied(scene, condition), other = one;
                one.trial.drawn[variable.name] = first;
                for (std::size_t i = 0; i < values.size(); i += stride) {
                    other.trial.drawn[variable.name] = values[values.size() - 1 - i];
                    const Verdict verdict = compare(one, other);
                    if (verdict == Verdict::differ) return;
                    best = std::min(best.value_or(verdict), verdict);
                }
            }
        }
        if (best) report(*best, experiment_.root["variables"][variable.name], "its values");
    }

    const Experiment& experiment_;
    const Procedure& procedure_;
    StimulusSet& set_;
    Validity found_;
};

}  // namespace

Validity check_validity(const Experiment& experiment, const Variables& variables,
                        StimulusSet& set) {
    return ValidityCheck(experiment, set).run(variables);
}

Validity ChangeWatcher::check(const Experiment& experiment, const Trial& trial, StimulusSet& set) {
    Validity found;
    for (const Stimulus& stimulus : trial.stimuli) {
        if (trial.changes.empty() && stimulus.changes.empty()) continue;
        const Trial announced =
            experiment.procedure->trials_to_check(trial.scene, stimulus.condition).at(0);
        if (!announced.changes.empty() || !announced.stimuli[0].changes.empty()) continue;
        for (const std::vector<Change>* changes : {&trial.changes, &stimulus.changes}) {
            for (const Change& change : *changes) {
                const std::array key{trial.scene, stimulus.condition, change.path};
                std::optional<Change>& first = first_values_.try_emplace(key, change).first->second;
                if (!first || *first == change) continue;
                found.add(ValidityCheck(experiment, set).run({trial, stimulus}, change, *first));
                // A trial that is refused is prepared again, and must be refused again.
                if (found.faults.empty() && found.need_tracking.empty()) first.reset();
            }
        }
    }
    return found;
}

void Validity::add(const Validity& more) {
    faults.insert(faults.end(), more.faults.begin(), more.faults.end());
    need_tracking.insert(need_tracking.end(), more.need_tracking.begin(), more.need_tracking.end());
    remarks.insert(remarks.end(), more.remarks.begin(), more.remarks.end());
}

}  // namespace pinna::listening
