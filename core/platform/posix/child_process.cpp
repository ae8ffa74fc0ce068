#include "platform/child_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <fstream>

#include "platform/posix/system_call.hpp"

namespace pinna {
namespace {

constexpr int channel_number = 3;  // in the child; its files follow

/// How a child is to be started: with none of the parent's signal settings.
class SpawnSettings {
public:
    SpawnSettings() {
        posix_spawn_file_actions_init(&actions);
        posix_spawnattr_init(&attributes);
        sigset_t signals;
        sigemptyset(&signals);
        posix_spawnattr_setsigmask(&attributes, &signals);
        sigfillset(&signals);
        posix_spawnattr_setsigdefault(&attributes, &signals);
        // In a group of its own, Ctrl-C does not end it before the parent has done with it.
        posix_spawnattr_setflags(
            &attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETPGROUP);
    }
    SpawnSettings(const SpawnSettings&) = delete;
    SpawnSettings& operator=(const SpawnSettings&) = delete;
    ~SpawnSettings() {
        posix_spawnattr_destroy(&attributes);
        posix_spawn_file_actions_destroy(&actions);
    }

    void pass(const FileHandle& file, int number) {
        // From a high number, so that no file is overwritten before it has been passed.
        constexpr int high = 16;
        const int raised = fcntl(file.number(), F_DUPFD_CLOEXEC, high);
        if (raised < 0) fail_with_errno("a file could not be passed to a child process");
        passed_.emplace_back(raised);
        posix_spawn_file_actions_adddup2(&actions, raised, number);
    }

    posix_spawn_file_actions_t actions{};
    posix_spawnattr_t attributes{};

private:
    std::vector<FileHandle> passed_;
};

}  // namespace

void Channel::send(const void* data, std::size_t bytes) const noexcept {
    for (const char* next = static_cast<const char*>(data); bytes > 0;) {
        const auto sent =
            uninterrupted([&] { return ::send(socket_.number(), next, bytes, MSG_NOSIGNAL); });
        if (sent <= 0) return;
        next += sent;
        bytes -= static_cast<std::size_t>(sent);
    }
}

bool Channel::is_ready(Timeout timeout) const noexcept {
    using Clock = std::chrono::steady_clock;
    for (const auto start = Clock::now();;) {
        const Timeout left = timeout - std::chrono::floor<Timeout>(Clock::now() - start);
        pollfd watched{socket_.number(), POLLIN, 0};
        const auto turn_ms = std::clamp<Timeout::rep>(left.count(), 0, 60'000);
        const int ready = poll(&watched, 1, static_cast<int>(turn_ms));
        if (ready > 0) return true;
        if (ready == 0 && left.count() <= turn_ms) return false;
    }
}

Channel::Wait Channel::receive(void* data, std::size_t bytes, Timeout timeout) const noexcept {
    for (char* next = static_cast<char*>(data); bytes > 0;) {
        if (!is_ready(timeout)) return Wait::late;
        const auto got = uninterrupted([&] { return recv(socket_.number(), next, bytes, 0); });
        if (got <= 0) return Wait::closed;
        next += got;
        bytes -= static_cast<std::size_t>(got);
    }
    return Wait::ready;
}

void Channel::finish() const noexcept { shutdown(socket_.number(), SHUT_WR); }

void Channel::wait_until_abandoned() const noexcept {
    pollfd watched{socket_.number(), 0, 0};
    uninterrupted([&] { return poll(&watched, 1, -1); });
}

ChildProcess::ChildProcess(std::vector<std::string> words, Link link,
                           std::initializer_list<const FileHandle*> files) {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        fail_with_errno("no link to a child process could be made");
    }
    channel_ = Channel(FileHandle(ends[0]));
    const FileHandle far_end(ends[1]);
    SpawnSettings spawn;
    if (link == Link::standard_output) {
        posix_spawn_file_actions_adddup2(&spawn.actions, far_end.number(), STDOUT_FILENO);
        posix_spawn_file_actions_addopen(&spawn.actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    } else {
        posix_spawn_file_actions_addopen(&spawn.actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
        if (fcntl(STDERR_FILENO, F_GETFD) >= 0) {
            posix_spawn_file_actions_adddup2(&spawn.actions, STDERR_FILENO, STDOUT_FILENO);
        }
        int number = channel_number;
        spawn.pass(far_end, number++);
        for (const FileHandle* file : files) spawn.pass(*file, number++);
        posix_spawn_file_actions_addclosefrom_np(&spawn.actions, number);
    }
    errno = posix_spawn(&id_, words[0].c_str(), &spawn.actions, &spawn.attributes,
                        argument_vector(words).data(), environ);
    if (errno != 0) fail_with_errno(words[0] + " could not be started");
}

bool ChildProcess::set_scheduling(Scheduling scheduling) const noexcept {
    const sched_param parameters{scheduling.priority};
    return id_ != 0 && sched_setscheduler(id_, scheduling.policy, &parameters) == 0;
}

Timeout ChildProcess::time_in_run_queue() const {
    std::int64_t running_ns = 0;
    std::int64_t queued_ns = 0;
    std::ifstream("/proc/" + std::to_string(id_) + "/schedstat") >> running_ns >> queued_ns;
    return std::chrono::floor<Timeout>(std::chrono::nanoseconds(queued_ns));
}

void ChildProcess::kill() const noexcept {
    // Only while it is still a child: where SIGCHLD is ignored, its number is free once it ends.
    siginfo_t state{};
    if (id_ != 0 && waitid(P_PID, id_, &state, WEXITED | WNOHANG | WNOWAIT) == 0) {
        ::kill(-id_, SIGKILL);
    }
}

void ChildProcess::stop(std::span<char> outcome) noexcept {
    kill();
    int status = 0;
    if (id_ != 0) uninterrupted([&] { return waitpid(id_, &status, 0); });
    id_ = 0;
    if (outcome.empty()) return;
    if (!WIFSIGNALED(status)) {
        std::snprintf(outcome.data(), outcome.size(), "it ended its process with status %d",
                      WEXITSTATUS(status));
    } else if (const char* name = crash_name(WTERMSIG(status))) {
        std::snprintf(outcome.data(), outcome.size(), "it crashed with %s", name);
    } else {
        std::snprintf(outcome.data(), outcome.size(), "its process was killed by signal %d",
                      WTERMSIG(status));
    }
}

Channel channel_to_parent() { return Channel(FileHandle(channel_number)); }
FileHandle file_from_parent(int index) { return FileHandle(channel_number + 1 + index); }

}  // namespace pinna
