#include "platform/terminal.hpp"

#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>

namespace pinna {
namespace {

std::atomic<bool> terminal_is_raw{false};
termios cooked_settings{};

/// A job in the background is stopped if it touches its terminal.
bool is_in_background() {
    const pid_t foreground = tcgetpgrp(STDIN_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

}  // namespace

// StandardStream is in the order of the descriptors.
bool stream_is_terminal(StandardStream stream) { return isatty(static_cast<int>(stream)) != 0; }

int terminal_columns(StandardStream stream) {
    winsize size{};
    return ioctl(static_cast<int>(stream), TIOCGWINSZ, &size) == 0 ? size.ws_col : 0;
}

int terminal_rows(StandardStream stream) {
    winsize size{};
    return ioctl(static_cast<int>(stream), TIOCGWINSZ, &size) == 0 ? size.ws_row : 0;
}

void make_terminal_raw() {
    termios settings{};
    if (is_in_background() || tcgetattr(STDIN_FILENO, &settings) != 0) return;
    if ((settings.c_lflag & (ICANON | ECHO)) == 0) return;
    if (!terminal_is_raw) cooked_settings = settings;
    terminal_is_raw = true;
    settings.c_lflag &= ~static_cast<tcflag_t>(ICANON | ECHO);
    settings.c_cc[VMIN] = 1;
    settings.c_cc[VTIME] = 0;
    tcsetattr(STDIN_FILENO, TCSANOW, &settings);
}

void restore_terminal() {
    if (terminal_is_raw.exchange(false) && !is_in_background()) {
        tcsetattr(STDIN_FILENO, TCSANOW, &cooked_settings);
    }
}

std::optional<int> read_input_byte(std::chrono::milliseconds wait, bool& has_ended) {
    pollfd input{has_ended || is_in_background() ? -1 : STDIN_FILENO, POLLIN, 0};
    if (poll(&input, 1, static_cast<int>(wait.count())) <= 0) return std::nullopt;
    unsigned char byte = 0;
    const ssize_t count = ::read(STDIN_FILENO, &byte, 1);
    if (count == 1) return byte;
    has_ended = count == 0 || (errno != EINTR && errno != EAGAIN);
    return std::nullopt;
}

}  // namespace pinna
