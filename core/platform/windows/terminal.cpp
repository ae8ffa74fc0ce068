#include "platform/terminal.hpp"

#include <atomic>
#include <string>

#include "platform/windows/system_call.hpp"

namespace pinna {
namespace {

std::atomic<bool> terminal_is_raw{false};
DWORD cooked_mode = 0;

HANDLE handle_of(StandardStream stream) {
    constexpr std::array names{STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE};
    return GetStdHandle(names[static_cast<std::size_t>(stream)]);
}

/// What a terminal of Unix sends for the key.
std::string bytes_of(const KEY_EVENT_RECORD& key) {
    switch (key.wVirtualKeyCode) {
        case VK_UP:
            return "\033[A";
        case VK_DOWN:
            return "\033[B";
        case VK_RIGHT:
            return "\033[C";
        case VK_LEFT:
            return "\033[D";
        case VK_RETURN:
            return "\n";
        case VK_BACK:
            return "\177";
        default:
            break;
    }
    if (key.uChar.UnicodeChar == 0) return {};
    std::string bytes(4, '\0');
    bytes.resize(WideCharToMultiByte(CP_UTF8, 0, &key.uChar.UnicodeChar, 1, bytes.data(), 4,
                                     nullptr, nullptr));
    return bytes;
}

std::optional<int> byte_from_console(HANDLE console, bool& has_ended) {
    static std::string typed;
    for (DWORD count = 0; typed.empty();) {
        INPUT_RECORD event{};
        // Wine begins to read its terminal when it is asked for an event, and not for their number.
        has_ended = !PeekConsoleInputW(console, &event, 1, &count);
        if (has_ended || count == 0 || !ReadConsoleInputW(console, &event, 1, &count)) return {};
        if (event.EventType == KEY_EVENT && event.Event.KeyEvent.bKeyDown) {
            typed = bytes_of(event.Event.KeyEvent);
        }
    }
    const auto byte = static_cast<unsigned char>(typed.front());
    typed.erase(0, 1);
    return byte;
}

std::optional<int> byte_from_file(HANDLE file, bool& has_ended) {
    DWORD count = 0;
    if (GetFileType(file) == FILE_TYPE_PIPE &&
        PeekNamedPipe(file, nullptr, 0, nullptr, &count, nullptr) && count == 0) {
        return {};
    }
    unsigned char byte = 0;
    has_ended = !ReadFile(file, &byte, 1, &count, nullptr) || count == 0;
    return has_ended ? std::nullopt : std::optional<int>(byte);
}

}  // namespace

bool stream_is_terminal(StandardStream stream) {
    DWORD mode = 0;
    return GetConsoleMode(handle_of(stream), &mode);
}

int terminal_columns(StandardStream stream) {
    CONSOLE_SCREEN_BUFFER_INFO screen{};
    if (!GetConsoleScreenBufferInfo(handle_of(stream), &screen)) return 0;
    return screen.srWindow.Right - screen.srWindow.Left + 1;
}

int terminal_rows(StandardStream stream) {
    CONSOLE_SCREEN_BUFFER_INFO screen{};
    if (!GetConsoleScreenBufferInfo(handle_of(stream), &screen)) return 0;
    return screen.srWindow.Bottom - screen.srWindow.Top + 1;
}

void make_terminal_raw() {
    const HANDLE input = handle_of(StandardStream::input);
    if (terminal_is_raw || !GetConsoleMode(input, &cooked_mode)) return;
    terminal_is_raw = true;
    // With quick edit, a click in the window would hold up whoever prints.
    constexpr DWORD unwanted = ENABLE_LINE_INPUT | ENABLE_ECHO_INPUT | ENABLE_QUICK_EDIT_MODE;
    SetConsoleMode(input, (cooked_mode & ~unwanted) | ENABLE_EXTENDED_FLAGS);
}

void restore_terminal() {
    if (terminal_is_raw.exchange(false)) {
        SetConsoleMode(handle_of(StandardStream::input), cooked_mode);
    }
}

std::optional<int> read_input_byte(std::chrono::milliseconds wait, bool& has_ended) {
    using Clock = std::chrono::steady_clock;
    const HANDLE input = handle_of(StandardStream::input);
    const auto take =
        stream_is_terminal(StandardStream::input) ? byte_from_console : byte_from_file;
    // A pipe cannot be waited for, so it is asked.
    for (const auto end = Clock::now() + wait;; Sleep(2)) {
        if (!has_ended) {
            if (const auto byte = take(input, has_ended); byte || has_ended) return byte;
        }
        if (Clock::now() >= end) return std::nullopt;
    }
}

}  // namespace pinna
