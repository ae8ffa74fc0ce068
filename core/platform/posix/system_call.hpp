#pragma once

#include <cerrno>
#include <csignal>
#include <string>
#include <system_error>
#include <vector>

#include "pinna/error.hpp"

namespace pinna {

/// Throws an Error: `what`, and the cause that the last system call gave.
[[noreturn]] inline void fail_with_errno(const std::string& what) {
    throw Error(what + ": " + std::generic_category().message(errno));
}

/// Makes a system call again for as long as a signal interrupts it.
template <class Call>
auto uninterrupted(Call call) {
    for (;;) {
        if (const auto result = call(); result >= 0 || errno != EINTR) return result;
    }
}

/// Null for a signal that is no crash.
inline const char* crash_name(int signal) {
    switch (signal) {
        case SIGSEGV:
            return "a segmentation fault";
        case SIGBUS:
            return "a bus error";
        case SIGABRT:
            return "an abort";
        case SIGFPE:
            return "an arithmetic fault";
        case SIGILL:
            return "an illegal instruction";
        default:
            return nullptr;
    }
}

/// `words` as a program's argv.
inline std::vector<char*> argument_vector(std::vector<std::string>& words) {
    std::vector<char*> arguments(words.size() + 1);
    for (std::size_t i = 0; i < words.size(); ++i) arguments[i] = words[i].data();
    return arguments;
}

}  // namespace pinna
