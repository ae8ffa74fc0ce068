#pragma once

#include "listening/procedures/procedure.hpp"
#include "listening/procedures/rules/speech_rule.hpp"

namespace pinna::listening {

/// One of a subject's adaptive tracks of sentences.
struct SpeechTrack {
    std::string scene, condition;
    int repetition;
    SentenceTrack track;

    bool holds(const Trial& trial) const {
        return is_of_track(trial, scene, condition, repetition);
    }
};

// The experiment's procedure must be `speech`.
const SpeechRule& speech_rule_of(const Experiment& experiment);
/// Every track of the experiment, after these answers.
std::vector<SpeechTrack> speech_tracks_after(const Experiment& experiment,
                                             std::span<const TrialRecord> records);

}  // namespace pinna::listening
