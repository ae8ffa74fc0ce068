#pragma once

// This process: where it is installed, its limits and its signals.

#include <cstdint>
#include <filesystem>
#include <string>
#include <system_error>
#include <vector>

namespace pinna {

int process_id();

/// The running program, and the library or else the program that the caller is linked into. Links
/// are resolved. Empty if it is not known.
std::filesystem::path program_path();
std::filesystem::path binary_path();

/// The program of that name in a folder of PATH, with links kept. Empty if there is none.
std::filesystem::path find_program(const std::string& name);

/// Where programs keep what they can make again. It may not exist yet. Empty for a user without a
/// home.
std::filesystem::path user_cache_folder();

/// Goes on as another program: the first of `words`. It returns only to say why it could not.
std::error_code replace_process(std::vector<std::string> words);
[[noreturn]] void kill_this_process();

/// Sets an environment variable, unless it is set. Call it before any thread is started.
void set_environment_default(const char* name, const char* value);

void disable_core_dumps();
void limit_memory(std::uint64_t bytes);
/// Ends the process once it has used so much more processor time. A later call replaces the limit.
void limit_processor_time(std::uint64_t seconds);
/// From now on a write beyond the limit of a file's size fails, and does not end the process.
void survive_file_size_limit();

/// From now on Ctrl-C, SIGTERM and SIGHUP only make `is_interrupted` true, so that the program can
/// end in good order. A later Ctrl-C, or ten more seconds, restores the terminal and ends it.
void catch_interruptions();
bool is_interrupted();
/// Ends the program by the signal that it caught, so that a shell's loop around it ends too.
[[noreturn]] void end_by_interruption();

/// While it lives, this thread's writes to a server that has died fail and do not end the process.
/// Threads that it starts meanwhile stay that way.
class BrokenPipeGuard {
public:
    BrokenPipeGuard();
    BrokenPipeGuard(const BrokenPipeGuard&) = delete;
    BrokenPipeGuard& operator=(const BrokenPipeGuard&) = delete;
    ~BrokenPipeGuard();

private:
    bool was_guarded_ = false;
};

}  // namespace pinna
