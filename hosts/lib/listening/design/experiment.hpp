#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/json.hpp"
#include "listening/procedures/playing_rules.hpp"
#include "listening/procedures/procedure.hpp"

namespace pinna::listening {

// MUSHRA's anchors, under webMUSHRA's names.
inline constexpr const char* low_anchor = "anchor35";
inline constexpr const char* mid_anchor = "anchor70";

/// A checked experiment file. The files and renderers that it names have not been looked at.
struct Experiment {
    /// Throws Error.
    explicit Experiment(const JsonView& document);

    JsonView root;
    std::string sha256;  ///< of its JSON, without comments and spacing
    ProcedureKind kind = ProcedureKind::abx;
    std::shared_ptr<const Procedure> procedure;
    std::string name, title, instructions, question;
    std::vector<std::string> scenes;
    std::vector<std::string> conditions;  ///< the reference first, if there is one; no anchors
    bool has_reference = false;
    int repetitions = 1;
    int training = 0;
    int break_every = 0;
    double break_s = 0;
    std::int64_t seed = 1;
    bool match_loudness = true;
    std::optional<double> loudness_lufs;
    bool loop = true;
    bool feedback = false;
    bool record = false;
    PlayingRules playing;
};

/// Reads a file, or the shipped example of that name. Throws Error.
Experiment load_experiment(const std::filesystem::path& file);

}  // namespace pinna::listening
