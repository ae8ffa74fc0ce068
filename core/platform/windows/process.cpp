#include "platform/process.hpp"

#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <thread>

#include "platform/terminal.hpp"
#include "platform/windows/system_call.hpp"

namespace pinna {
namespace {

constexpr DWORD grace_ms = 10'000;

std::atomic<ULONGLONG> interrupted_at_ms{0};

/// It runs on a thread of its own. After any event but a key, the process ends when it returns.
BOOL WINAPI on_console_event(DWORD /*event*/) {
    ULONGLONG first_ms = 0;
    const ULONGLONG now_ms = GetTickCount64();
    if (interrupted_at_ms.compare_exchange_strong(first_ms, now_ms)) {
        Sleep(grace_ms);
    } else if (now_ms < first_ms + 1000) {
        return TRUE;
    }
    end_by_interruption();
}

[[noreturn]] void end_at_once(DWORD status) {
    TerminateProcess(GetCurrentProcess(), status);
    std::_Exit(static_cast<int>(status));
}

std::uint64_t processor_seconds() {
    FILETIME unused{}, kernel{}, user{};
    GetProcessTimes(GetCurrentProcess(), &unused, &unused, &kernel, &user);
    const auto ticks = [](FILETIME time) {
        return std::uint64_t{time.dwHighDateTime} << 32 | time.dwLowDateTime;
    };
    return (ticks(kernel) + ticks(user)) / 10'000'000;
}

}  // namespace

int process_id() { return static_cast<int>(GetCurrentProcessId()); }

std::filesystem::path program_path() { return file_of(nullptr); }

std::filesystem::path binary_path() {
    HMODULE binary = nullptr;
    GetModuleHandleExW(
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
        reinterpret_cast<const wchar_t*>(&interrupted_at_ms), &binary);
    return file_of(binary);
}

std::filesystem::path user_cache_folder() {
    const wchar_t* const folder = _wgetenv(L"LOCALAPPDATA");
    return folder == nullptr ? L"" : folder;
}

std::filesystem::path find_program(const std::string& name) {
    const wchar_t* const folders = _wgetenv(L"PATH");
    if (folders == nullptr) return {};
    std::wstring found(32768, 0);
    found.resize(SearchPathW(folders, widened(name).c_str(), L".exe",
                             static_cast<DWORD>(found.size()), found.data(), nullptr));
    return found;
}

// Windows cannot exchange a process's program, so this one waits for the other and takes its
// status.
std::error_code replace_process(std::vector<std::string> words) {
    std::fflush(nullptr);
    const StartedProgram started =
        start_program(std::move(words),
                      {GetStdHandle(STD_INPUT_HANDLE), GetStdHandle(STD_OUTPUT_HANDLE),
                       GetStdHandle(STD_ERROR_HANDLE)},
                      {}, 0);
    if (!started.process.is_open()) {
        return {static_cast<int>(GetLastError()), std::system_category()};
    }
    SetConsoleCtrlHandler([](DWORD) -> BOOL { return TRUE; }, TRUE);  // Ctrl-C is for the other
    WaitForSingleObject(native(started.process), INFINITE);
    DWORD status = 1;
    GetExitCodeProcess(native(started.process), &status);
    std::exit(static_cast<int>(status));
}

void kill_this_process() { end_at_once(1); }

void set_environment_default(const char* name, const char* value) {
    if (std::getenv(name) == nullptr) _putenv_s(name, value);
}

void disable_core_dumps() {
    // Nor may a crash wait for a debugger or a dialogue box.
    SetErrorMode(GetErrorMode() | SEM_NOGPFAULTERRORBOX);
    SetUnhandledExceptionFilter([](EXCEPTION_POINTERS* crash) -> LONG {
        end_at_once(crash->ExceptionRecord->ExceptionCode);
    });
    std::signal(SIGABRT, [](int) { end_at_once(aborted_status); });
}

void limit_memory(std::uint64_t bytes) {
    const FileHandle job = owned(CreateJobObjectW(nullptr, nullptr));
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits{};
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_PROCESS_MEMORY;
    limits.ProcessMemoryLimit = bytes;
    SetInformationJobObject(native(job), JobObjectExtendedLimitInformation, &limits, sizeof limits);
    AssignProcessToJobObject(native(job), GetCurrentProcess());
}

void limit_processor_time(std::uint64_t seconds) {
    static std::atomic<std::uint64_t> limit_s{0};
    static std::once_flag is_watched;
    limit_s = processor_seconds() + seconds;
    std::call_once(is_watched, [] {
        std::thread([] {
            while (processor_seconds() <= limit_s) Sleep(200);
            kill_this_process();
        }).detach();
    });
}

// Windows has no such limit, and no signal for a broken pipe.
void survive_file_size_limit() {}
BrokenPipeGuard::BrokenPipeGuard() = default;
BrokenPipeGuard::~BrokenPipeGuard() = default;

void catch_interruptions() { SetConsoleCtrlHandler(on_console_event, TRUE); }

bool is_interrupted() { return interrupted_at_ms != 0; }

void end_by_interruption() {
    restore_terminal();
    end_at_once(STATUS_CONTROL_C_EXIT);
}

}  // namespace pinna
