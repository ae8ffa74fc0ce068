#pragma once

// The terminal behind the standard streams. One thread at a time may use standard input.

#include <chrono>
#include <optional>

namespace pinna {

enum class StandardStream { input, output, error };

bool stream_is_terminal(StandardStream stream);
/// 0 if they are not known.
int terminal_columns(StandardStream stream);
int terminal_rows(StandardStream stream);

/// Turns off echo and line editing. Call it again after Ctrl-Z, when the shell has undone it.
void make_terminal_raw();
/// A signal handler may call it.
void restore_terminal();

/// The next byte of standard input. Without one it takes the whole `wait`, unless a signal comes.
/// It sets `has_ended` once the input is closed, and from then on only waits.
std::optional<int> read_input_byte(std::chrono::milliseconds wait, bool& has_ended);

}  // namespace pinna
