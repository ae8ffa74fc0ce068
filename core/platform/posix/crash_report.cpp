#include "platform/crash_report.hpp"

#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>

#include "platform/posix/system_call.hpp"

namespace pinna {
namespace {

constexpr std::array crash_signals{SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL};

CrashDescriber crash_describer = nullptr;

void on_crash(int number, siginfo_t* signal, void* /*context*/) {
    std::array<char, 1024> line{};
    crash_describer(crash_name(number), line);
    [[maybe_unused]] const auto written =
        write(STDERR_FILENO, line.data(), std::strlen(line.data()));
    // A fault happens again on return, so the core dump shows it with no frame of ours on top.
    std::signal(number, SIG_DFL);
    if (signal->si_code <= 0) std::raise(number);
}

/// The handlers go when this code does, since a program may unload the library.
class CrashHandlers {
public:
    explicit CrashHandlers(CrashDescriber describe) {
        crash_describer = describe;
        // With a stack of its own the handler runs after an overflow too, if only on this thread.
        if (stack_t stack{}; sigaltstack(nullptr, &stack) == 0 && stack.ss_flags == SS_DISABLE) {
            constexpr std::size_t bytes = std::size_t{64} << 10;
            static void* const never_freed = new char[bytes];
            stack = {never_freed, 0, bytes};
            sigaltstack(&stack, nullptr);
        }
        for (const int number : crash_signals) {
            struct sigaction action{};
            sigaction(number, nullptr, &action);
            if (action.sa_handler != SIG_DFL) continue;
            action.sa_sigaction = on_crash;
            action.sa_flags = SA_SIGINFO | SA_ONSTACK;
            sigaction(number, &action, nullptr);
        }
    }
    CrashHandlers(const CrashHandlers&) = delete;
    CrashHandlers& operator=(const CrashHandlers&) = delete;
    ~CrashHandlers() {
        for (const int number : crash_signals) {
            struct sigaction action{};
            sigaction(number, nullptr, &action);
            if (action.sa_sigaction == on_crash) std::signal(number, SIG_DFL);
        }
    }
};

}  // namespace

void report_crashes(CrashDescriber describe) { static const CrashHandlers handlers(describe); }

}  // namespace pinna
