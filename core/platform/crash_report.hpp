#pragma once

// A last line on standard error, when this process crashes.

#include <span>

namespace pinna {

/// Writes a line that ends with a NUL, or leaves `line` empty. `cause` is such as "a bus error". It
/// runs on the thread that crashed, and may neither allocate nor lock.
using CrashDescriber = void (*)(const char* cause, std::span<char> line) noexcept;

/// From now on a crash prints that line, and then ends the process as it would have, with its core
/// dump. Crashes that the program handles itself are left to it. Only the first call counts.
void report_crashes(CrashDescriber describe);

}  // namespace pinna
