#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/json.hpp"
#include "listening/design/orders.hpp"
#include "listening/design/placeholders.hpp"
#include "listening/procedures/procedure.hpp"
#include "listening/procedures/rules/playing_rules.hpp"

namespace pinna::listening {

// MUSHRA's anchors, under webMUSHRA's names.
inline constexpr const char* low_anchor = "anchor35";
inline constexpr const char* mid_anchor = "anchor70";

/// A list of their names. Throws Error.
std::vector<std::string> read_anchors(const JsonView& list);

/// A checked experiment file, or one part of one, as it is for one subject. The files and renderers
/// that it names have not been looked at.
struct Experiment {
    /// `subject_fields` is JSON: what `{subject}` stands for. Throws Error.
    explicit Experiment(const JsonView& document, const std::string& subject_fields = {},
                        std::string part_name = {});
    /// Refuses any key that no experiment has, but for `others`.
    static void allow_keys(const JsonView& document,
                           std::initializer_list<std::string_view> others);

    JsonView written;
    Values subject_values;  ///< `subject` and `data_folder`
    JsonView root;          ///< as written, with the subject's values filled in
    std::string part;       ///< its name; empty in a file without parts
    std::string sha256;     ///< see design_hash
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
    std::optional<double> level_db_spl;
    bool allows_same_sounds = false, allows_matched_level = false;

    Order order = Order::random;  ///< of the trials of one round
    struct Blocks {
        bool by_scene = false, by_condition = false;
        Order order = Order::random;
    } blocks;
    bool balances_letters = false;
};

/// The SHA-256 of an experiment's JSON, without comments and spacing. "allow" changes no trial, so
/// it is left out, and can be added to a study that has begun.
std::string design_hash(const JsonView& document);

/// The fields of a subject who has no row in a table, as JSON.
std::string fields_of_unlisted(const std::string& subject);

}  // namespace pinna::listening
