#include "listening/statistics/methods.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "listening/procedures/constant_stimuli.hpp"
#include "listening/procedures/rating.hpp"
#include "listening/procedures/speech.hpp"
#include "listening/procedures/staircase.hpp"

namespace pinna::listening {
namespace {

std::string number_of(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string describe_staircase(const StaircaseRule& rule) {
    return fmt::format(
        "An adaptive {}-alternative forced-choice task varied {} against a standard of {:g}, from "
        "a start of {:g}, "
        "by a {}-down, 1-up rule that tracks {:.1f}% right.",
        rule.alternatives, rule.vary, rule.standard, rule.start, rule.down, 100 * rule.target());
}

std::string describe_mushra(const Experiment& experiment) {
    std::vector<std::string> edges;
    for (const std::string& name : experiment.procedure->conditions()) {
        if (name == low_anchor || name == mid_anchor)
            edges.emplace_back(name == low_anchor ? "3.5 kHz" : "7 kHz");
    }
    return fmt::format(
        "In a MUSHRA test, the conditions were rated from 0 to 100 against the open reference "
        "\"{}\", which was also hidden among them.{}",
        experiment.conditions[0],
        edges.empty() ? ""
                      : fmt::format(" The reference low-passed at {} served as an anchor.",
                                    fmt::join(edges, " and at ")));
}

std::string describe_task(const AnswerFile& file) {
    const Experiment& experiment = file.experiment;
    switch (experiment.kind) {
        case ProcedureKind::abx:
            return "In each trial of an ABX test, the listener said whether X was A or B.";
        case ProcedureKind::preference:
            return "In each trial the listener chose the preferred one of two conditions.";
        case ProcedureKind::mushra:
            return describe_mushra(experiment);
        case ProcedureKind::bs1116:
            return fmt::format(
                "In a triple-stimulus test with the hidden reference \"{}\", each condition was "
                "graded from 1.0 to 5.0.",
                experiment.conditions[0]);
        case ProcedureKind::staircase:
            return describe_staircase(staircase_rule_of(experiment, file.records));
        case ProcedureKind::localisation:
            return experiment.procedure->faces_ahead_within()
                       ? "The listener gave the direction of each sound by pointing the head."
                       : "The listener gave the direction of each sound on the screen.";
        case ProcedureKind::rating: {
            std::vector<std::string> scales;
            for (const NamedScale& one : rating_scales_of(experiment))
                scales.push_back(fmt::format("{} ({:g} to {:g})", one.name, one.scale.minimum,
                                             one.scale.maximum));
            return fmt::format("The conditions were rated on these scales: {}.",
                               fmt::join(scales, ", "));
        }
        case ProcedureKind::constant_stimuli: {
            const ConstantStimuli& design = constant_stimuli_of(experiment);
            return fmt::format(
                "By the method of constant stimuli, {} had the {} {} {} a standard of {:g}, in a "
                "{}-alternative forced choice.",
                design.vary, design.left_right ? "distances" : "values",
                fmt::join(design.values, ", "), design.left_right ? "to either side of" : "against",
                design.standard, design.alternatives);
        }
        case ProcedureKind::speech: {
            const SpeechRule& rule = speech_rule_of(experiment);
            return fmt::format(
                "Speech reception thresholds for {:g}% of the {} right were measured in adaptive "
                "tracks of {} sentences, which varied {} from a start of {:g}.",
                100 * rule.target, rule.scores_sentences ? "sentences" : "words", rule.sentences,
                rule.vary, rule.start);
        }
        case ProcedureKind::pages:
            return "The listener read and answered written pages.";
        case ProcedureKind::custom:
            break;
    }
    return fmt::format("The trials were chosen by the script {}.",
                       experiment.root["custom"]["script"].text());
}

void describe_stimuli(const AnswerFile& file, std::vector<std::string>& sentences) {
    const Experiment& experiment = file.experiment;
    std::vector<std::string> conditions;
    for (const Provenance::Condition& one : file.session_starts[0].provenance.conditions) {
        conditions.push_back(fmt::format("\"{}\" ({} {})", one.name, one.renderer, one.version));
    }
    sentences.push_back(fmt::format(
        "There {} {}, with the renderer in brackets: {}. The sounds were heard on {}: {}.",
        conditions.size() == 1 ? "was" : "were", number_of(conditions.size(), "condition"),
        fmt::join(conditions, ", "), number_of(experiment.scenes.size(), "scene"),
        fmt::join(experiment.scenes, ", ")));
    sentences.emplace_back(experiment.match_loudness
                               ? "The conditions were matched in loudness by ITU-R BS.1770."
                               : "The conditions were not matched in loudness.");
    if (experiment.level_db_spl)
        sentences.push_back(
            fmt::format("The level was set to {:g} dB SPL.", *experiment.level_db_spl));
    if (const auto& intervals = experiment.playing.intervals) {
        sentences.push_back(fmt::format("The sounds of a trial were played in turn, {:g} s apart.",
                                        intervals->pause_s));
    } else {
        sentences.emplace_back("The listener played the sounds of a trial freely.");
    }
    if (const auto replays = experiment.playing.replays)
        sentences.push_back(fmt::format("A trial allowed {}.", number_of(*replays, "replay")));
}

void describe_order(const Experiment& experiment, std::vector<std::string>& sentences) {
    constexpr std::array orders{"in random order", "in the order of a balanced Latin square",
                                "in a fixed order"};
    if (experiment.training > 0) {
        sentences.push_back(fmt::format("The test began with {}, which did not count.",
                                        number_of(experiment.training, "training trial")));
    }
    sentences.push_back(fmt::format("It had {}, with the trials {}.",
                                    number_of(experiment.repetitions, "repetition"),
                                    orders[static_cast<std::size_t>(experiment.order)]));
    const Experiment::Blocks& blocks = experiment.blocks;
    if (blocks.by_scene || blocks.by_condition) {
        sentences.push_back(fmt::format("There was a block for each {}, {}.",
                                        !blocks.by_scene      ? "condition"
                                        : blocks.by_condition ? "scene and condition"
                                                              : "scene",
                                        orders[static_cast<std::size_t>(blocks.order)]));
    }
    if (experiment.feedback) sentences.emplace_back("Feedback followed every answer.");
}

void describe_equipment(Panel panel, std::vector<std::string>& sentences) {
    std::set<std::string> versions;
    std::set<std::string> devices;
    std::size_t sittings = 0;
    std::size_t tracked = 0;
    for (const AnswerFile& file : panel) {
        for (const SessionStart& start : file.session_starts) {
            versions.insert(start.pinna);
            devices.insert(start.device);
            ++sittings;
            tracked += start.trackers.empty() ? 0 : 1;
        }
    }
    sentences.push_back(
        fmt::format("The test was run with Pinna {}.", fmt::join(versions, " and ")));
    if (panel[0].simulated()) return;
    sentences.push_back(fmt::format("The sound device was {}.", fmt::join(devices, " or ")));
    sentences.push_back(tracked == 0 ? "The head was not tracked."
                                     : fmt::format("The head was tracked in {} of {}.", tracked,
                                                   number_of(sittings, "sitting")));
}

}  // namespace

std::string describe_methods(Panel panel, const analysis::Report& report) {
    const Experiment& experiment = panel[0].experiment;
    std::vector<std::string> sentences{
        panel[0].simulated() ? fmt::format("The answers are those of {}; no person listened.",
                                           number_of(panel.size(), "simulated listener"))
                             : fmt::format("{} took part.", number_of(panel.size(), "listener"))};
    if (const auto finished = std::ranges::count_if(panel, &AnswerFile::finished);
        finished < std::ssize(panel)) {
        sentences.push_back(fmt::format("Of these, {} finished.", finished));
    }
    sentences.push_back(describe_task(panel[0]));
    if (experiment.kind != ProcedureKind::pages) describe_stimuli(panel[0], sentences);
    if (experiment.kind != ProcedureKind::pages && experiment.kind != ProcedureKind::custom)
        describe_order(experiment, sentences);
    describe_equipment(panel, sentences);
    for (const analysis::Section& section : report.sections) {
        if (section.key == "screening" || section.key == "fits" ||
            section.key == "lateral_and_polar")
            sentences.push_back(section.text);
        if (section.key == "tracks")
            sentences.push_back(section.text.substr(0, section.text.find(". ") + 1));
        if (section.key == "pairs")
            sentences.emplace_back(
                "The answers were pooled, and tested against chance by the exact binomial test.");
        if (section.key == "overall_tests") {
            sentences.emplace_back(
                "Each listener's means were compared by a repeated-measures ANOVA with the "
                "Greenhouse-Geisser correction and by Friedman's test, "
                "and in pairs by two-sided t-tests and Wilcoxon's signed-rank tests with Holm's "
                "correction.");
        }
    }
    const auto excluded =
        std::ranges::find(report.facts, "excluded", &analysis::LabelledValue::key);
    if (excluded != report.facts.end()) {
        sentences.push_back(
            fmt::format("The post-screening excluded {}.",
                        number_of(std::get<std::int64_t>(excluded->value), "listener")));
    }
    return fmt::format("{}", fmt::join(sentences, " "));
}

}  // namespace pinna::listening
