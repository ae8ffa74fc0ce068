#pragma once

#include "io/json.hpp"
#include "platform/child_process.hpp"

namespace pinna::listening {

/// A Python process that holds the experimenter's script. It answers each line of JSON with one.
/// sdk/python/run_procedure.py is the other end.
class ScriptProcess {
public:
    /// Throws Error.
    explicit ScriptProcess(const std::filesystem::path& script);

    /// Throws an Error with the script's traceback, or with what became of the process.
    JsonView ask(const Json& request);

private:
    std::filesystem::path script_;
    ChildProcess child_;
};

}  // namespace pinna::listening
