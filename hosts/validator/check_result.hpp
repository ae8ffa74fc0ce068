#pragma once

#include <array>
#include <bitset>
#include <string>

namespace pinna::validator {

/// In the order that they run and are shown. Those after `unloading` play nothing of their own,
/// and watch over all the others.
enum class Check {
    description,
    life_cycle,
    no_sources,
    formats,
    most_sources,
    slots,
    strides,
    parameters,
    repeatable,
    two_instances,
    tail,
    latency,
    order,
    superposition,
    block_size,
    late_start,
    long_run,
    continuity,
    axes,
    gain,
    sample_rate,
    unloading,
    finite,
    bounds,
    real_time,
    float_mode,
};

inline constexpr std::array check_names{
    "description", "life-cycle",    "no-sources",  "formats",       "most-sources", "slots",
    "strides",     "parameters",    "repeatable",  "two-instances", "tail",         "latency",
    "order",       "superposition", "block-size",  "late-start",    "long-run",     "continuity",
    "axes",        "gain",          "sample-rate", "unloading",     "finite",       "bounds",
    "real-time",   "float-mode"};

constexpr std::size_t index_of(Check check) { return static_cast<std::size_t>(check); }
static_assert(index_of(Check::float_mode) + 1 == check_names.size());

using CheckSet = std::bitset<check_names.size()>;

enum class Verdict { passed, skipped, waived, warning, failed };

struct CheckResult {
    Check check = Check::description;
    Verdict verdict = Verdict::passed;
    std::string message;
    std::string remedy;
};

}  // namespace pinna::validator
