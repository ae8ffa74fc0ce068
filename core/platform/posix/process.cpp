#include "platform/process.hpp"

#include <dlfcn.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <sstream>

#include "platform/posix/sanitizer.hpp"
#include "platform/posix/system_call.hpp"
#include "platform/terminal.hpp"

namespace pinna {
namespace {

constexpr unsigned grace_s = 10;

std::atomic<int> caught_signal{0};

void on_signal(int number) {
    // `timeout` sends its signal twice, to the child and to the group, so a quick second is the
    // same.
    static std::atomic<std::time_t> first_s{0};
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    int none = 0;
    if (caught_signal.compare_exchange_strong(none, number)) {
        first_s = now.tv_sec;
        alarm(grace_s);
    } else if (number == SIGALRM || (number == SIGINT && now.tv_sec > first_s + 1)) {
        end_by_interruption();
    }
}

sigset_t only_signal(int number) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, number);
    return signals;
}

}  // namespace

int process_id() { return getpid(); }

std::filesystem::path program_path() {
    std::error_code ignored;
    return std::filesystem::canonical("/proc/self/exe", ignored);
}

std::filesystem::path binary_path() {
    Dl_info binary{};
    if (dladdr(&caught_signal, &binary) == 0) return program_path();
    // A program that was found on the PATH is known by its bare name.
    const std::filesystem::path name = binary.dli_fname;
    std::error_code ignored;
    return name.has_parent_path() ? canonical(name, ignored) : program_path();
}

std::filesystem::path find_program(const std::string& name) {
    const char* listed = std::getenv("PATH");
    std::istringstream folders(listed == nullptr ? "/usr/bin:/bin" : listed);
    for (std::string folder; std::getline(folders, folder, ':');) {
        std::error_code ignored;
        auto program = absolute(std::filesystem::path(folder) / name, ignored);
        if (is_regular_file(program, ignored) && access(program.c_str(), X_OK) == 0) return program;
    }
    return {};
}

std::error_code replace_process(std::vector<std::string> words) {
    const std::vector<char*> arguments = argument_vector(words);
    execv(arguments[0], arguments.data());
    return {errno, std::generic_category()};
}

void kill_this_process() {
    std::raise(SIGKILL);
    std::abort();
}

void set_environment_default(const char* name, const char* value) { setenv(name, value, 0); }

std::filesystem::path user_cache_folder() {
    if (const char* cache = std::getenv("XDG_CACHE_HOME"); cache != nullptr && *cache == '/')
        return cache;
    const char* home = std::getenv("HOME");
    std::error_code ignored;
    if (home == nullptr || *home != '/' || !std::filesystem::is_directory(home, ignored)) return {};
    return std::filesystem::path(home) / ".cache";
}

void disable_core_dumps() {
    const rlimit none{0, 0};
    setrlimit(RLIMIT_CORE, &none);
}

void limit_memory(std::uint64_t bytes) {
    if (has_address_sanitizer()) return;  // it sets terabytes of addresses aside
    const rlimit memory{bytes, bytes};
    setrlimit(RLIMIT_AS, &memory);
}

void limit_processor_time(std::uint64_t seconds) {
    // A ChildProcess starts with SIGPROF's default action, which ends it.
    const itimerval timer{{}, {static_cast<time_t>(seconds), 0}};
    setitimer(ITIMER_PROF, &timer, nullptr);
}

void survive_file_size_limit() { std::signal(SIGXFSZ, SIG_IGN); }

void catch_interruptions() {
    for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGALRM}) {
        struct sigaction action{};
        sigaction(number, nullptr, &action);
        if (number == SIGHUP && action.sa_handler == SIG_IGN) continue;  // under nohup
        action = {};
        action.sa_handler = on_signal;
        action.sa_flags = SA_RESTART;
        sigaction(number, &action, nullptr);
    }
}

bool is_interrupted() { return caught_signal != 0; }

void end_by_interruption() {
    restore_terminal();
    const int number = caught_signal;
    std::signal(number, SIG_DFL);
    std::raise(number);
    std::_Exit(128 + number);  // within its own handler, the signal is held back
}

BrokenPipeGuard::BrokenPipeGuard() {
    const sigset_t broken_pipe = only_signal(SIGPIPE);
    sigset_t before;
    pthread_sigmask(SIG_BLOCK, &broken_pipe, &before);
    was_guarded_ = sigismember(&before, SIGPIPE) == 1;
}

BrokenPipeGuard::~BrokenPipeGuard() {
    const sigset_t broken_pipe = only_signal(SIGPIPE);
    const timespec at_once{};
    sigtimedwait(&broken_pipe, nullptr, &at_once);
    if (!was_guarded_) pthread_sigmask(SIG_UNBLOCK, &broken_pipe, nullptr);
}

}  // namespace pinna
