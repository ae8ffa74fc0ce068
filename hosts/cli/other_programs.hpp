#pragma once

namespace pinna::cli {

// These replace this process with pinna-studio or pinna-web, which take the same arguments. `argv`
// is main's. They throw Error if that program has not been built.
[[noreturn]] void exec_studio(char** argv);
[[noreturn]] void exec_web(char** argv);

}  // namespace pinna::cli
