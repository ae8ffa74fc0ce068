#include "platform/crash_report.hpp"

#include <array>
#include <csignal>
#include <cstring>

#include "platform/windows/system_call.hpp"

namespace pinna {
namespace {

CrashDescriber crash_describer = nullptr;
LPTOP_LEVEL_EXCEPTION_FILTER filter_before = nullptr;

void describe_crash(DWORD status) {
    const char* const name = crash_name(status);
    if (name == nullptr) return;
    static std::array<char, 1024> line;  // little of the stack may be left
    line[0] = '\0';
    crash_describer(name, line);
    DWORD written = 0;
    WriteFile(GetStdHandle(STD_ERROR_HANDLE), line.data(),
              static_cast<DWORD>(std::strlen(line.data())), &written, nullptr);
}

LONG WINAPI on_crash(EXCEPTION_POINTERS* crash) {
    describe_crash(crash->ExceptionRecord->ExceptionCode);
    return filter_before == nullptr ? EXCEPTION_CONTINUE_SEARCH : filter_before(crash);
}

void on_abort(int /*signal*/) { describe_crash(aborted_status); }

/// The handlers go when this code does, since a program may unload the library.
class CrashHandlers {
public:
    explicit CrashHandlers(CrashDescriber describe) {
        crash_describer = describe;
        filter_before = SetUnhandledExceptionFilter(on_crash);
        if (const auto own = std::signal(SIGABRT, on_abort); own != SIG_DFL)
            std::signal(SIGABRT, own);
    }
    CrashHandlers(const CrashHandlers&) = delete;
    CrashHandlers& operator=(const CrashHandlers&) = delete;
    ~CrashHandlers() {
        if (const auto last = SetUnhandledExceptionFilter(filter_before); last != on_crash) {
            SetUnhandledExceptionFilter(last);
        }
        if (const auto last = std::signal(SIGABRT, SIG_DFL); last != on_abort)
            std::signal(SIGABRT, last);
    }
};

}  // namespace

void report_crashes(CrashDescriber describe) { static const CrashHandlers handlers(describe); }

}  // namespace pinna
