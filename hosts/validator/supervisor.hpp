#pragma once

// Runs the checks in a copy of this program, and in another after each crash.

#include <vector>

#include "modules/preset.hpp"
#include "platform/child_process.hpp"
#include "validator/check_result.hpp"

namespace pinna::validator {

struct CheckOptions {
    CheckSet only;  ///< none stands for all
    CheckSet waived;
    Timeout timeout = forever;
    bool in_process = false;  ///< for a debugger: there is no child, and no time limit
};

struct RendererReport {
    std::string renderer;
    std::vector<CheckResult> results;
};

RendererReport run_checks(const Preset& preset, const CheckOptions& options);

/// The life of the copy.
[[noreturn]] void serve_checks();

}  // namespace pinna::validator
