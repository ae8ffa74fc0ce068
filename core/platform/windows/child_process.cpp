#include "platform/child_process.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cstdio>

#include "platform/windows/system_call.hpp"

namespace pinna {
namespace {

constexpr DWORD pipe_bytes = 1 << 18;
constexpr DWORD killed_status = 0xE0000009;  // which no program gives of itself

/// An anonymous pipe cannot be read with a time limit, so this one has a name for a moment.
struct Pipe {
    explicit Pipe(DWORD flags) {
        static std::atomic<int> count{0};
        const auto now = std::chrono::steady_clock::now().time_since_epoch().count();
        const std::wstring name = widened(
            fmt::format(R"(\\.\pipe\pinna-{}-{:x}-{})", GetCurrentProcessId(), now, ++count));
        reader = owned(CreateNamedPipeW(
            name.c_str(), PIPE_ACCESS_INBOUND | flags | FILE_FLAG_FIRST_PIPE_INSTANCE,
            PIPE_TYPE_BYTE | PIPE_REJECT_REMOTE_CLIENTS, 1, 0, pipe_bytes, 0, nullptr));
        if (reader.is_open()) {
            writer = open_shared(name, GENERIC_WRITE | FILE_READ_ATTRIBUTES, OPEN_EXISTING);
        }
        if (!writer.is_open()) fail_with_last_error("no link to a child process could be made");
    }

    FileHandle reader, writer;
};

FileHandle new_event() { return owned(CreateEventW(nullptr, TRUE, FALSE, nullptr)); }

/// Reads what has come, up to `bytes`, and says how much that was in `bytes`.
Channel::Wait read_pipe(HANDLE pipe, HANDLE event, void* data, DWORD& bytes, Timeout timeout) {
    OVERLAPPED request{};
    request.hEvent = event;
    if (ReadFile(pipe, data, bytes, &bytes, &request)) return Channel::Wait::ready;
    if (GetLastError() != ERROR_IO_PENDING) return Channel::Wait::closed;
    const auto wait_ms = static_cast<DWORD>(std::clamp<Timeout::rep>(timeout.count(), 0, INFINITE));
    if (WaitForSingleObject(event, wait_ms) != WAIT_OBJECT_0) CancelIoEx(pipe, &request);
    if (GetOverlappedResult(pipe, &request, &bytes, TRUE)) return Channel::Wait::ready;
    return GetLastError() == ERROR_OPERATION_ABORTED ? Channel::Wait::late : Channel::Wait::closed;
}

}  // namespace

void Channel::send(const void* data, std::size_t bytes) const noexcept {
    if (!outgoing_.is_open()) return;
    for (const char* next = static_cast<const char*>(data); bytes > 0;) {
        const auto count = static_cast<DWORD>(std::min<std::size_t>(bytes, pipe_bytes));
        DWORD sent = 0;
        if (!WriteFile(native(outgoing_), next, count, &sent, nullptr)) return;
        next += sent;
        bytes -= sent;
    }
}

bool Channel::is_ready(Timeout timeout) const noexcept {
    DWORD bytes = 0;
    if (!PeekNamedPipe(native(socket_), nullptr, 0, nullptr, &bytes, nullptr) || bytes > 0) {
        return true;
    }
    char none = 0;  // a read of no bytes ends when there are some
    return read_pipe(native(socket_), native(arrival_), &none, bytes, timeout) != Wait::late;
}

Channel::Wait Channel::receive(void* data, std::size_t bytes, Timeout timeout) const noexcept {
    for (char* next = static_cast<char*>(data); bytes > 0;) {
        auto count = static_cast<DWORD>(std::min<std::size_t>(bytes, pipe_bytes));
        const Wait wait = read_pipe(native(socket_), native(arrival_), next, count, timeout);
        if (wait != Wait::ready) return wait;
        next += count;
        bytes -= count;
    }
    return Wait::ready;
}

void Channel::finish() const noexcept { outgoing_ = {}; }

// When the parent goes, its job ends this process.
void Channel::wait_until_abandoned() const noexcept { Sleep(INFINITE); }

ChildProcess::ChildProcess(std::vector<std::string> words, Link link,
                           std::initializer_list<const FileHandle*> files) {
    // The child's end is a plain file, which any language can read.
    Pipe up(FILE_FLAG_OVERLAPPED), down(0);
    const FileHandle nothing = open_shared(L"NUL", GENERIC_READ | GENERIC_WRITE, OPEN_EXISTING);
    std::array streams{native(nothing), native(up.writer), native(nothing)};
    std::vector<HANDLE> passed;
    if (link == Link::channel) {
        streams[1] = streams[2] = GetStdHandle(STD_ERROR_HANDLE);
        passed = {native(down.reader), native(up.writer)};
        for (const FileHandle* file : files) passed.push_back(native(*file));
    }
    // In a group of its own, Ctrl-C does not end it before the parent has done with it. A parent
    // without a console must not make one appear.
    const DWORD flags = CREATE_NEW_PROCESS_GROUP | (GetConsoleCP() == 0 ? DETACHED_PROCESS : 0);
    StartedProgram started = start_program(words, streams, passed, flags);
    if (!started.process.is_open()) fail_with_last_error(words[0] + " could not be started");
    channel_ = Channel(std::move(up.reader), std::move(down.writer), new_event());
    job_ = std::move(started.job);
    process_ = std::move(started.process);
    id_ = static_cast<int>(GetThreadId(native(started.thread)));
}

bool ChildProcess::set_scheduling(Scheduling scheduling) const noexcept {
    const FileHandle thread = owned(OpenThread(THREAD_SET_INFORMATION, FALSE, id_));
    return thread.is_open() && SetThreadPriority(native(thread), scheduling.priority);
}

Timeout ChildProcess::time_in_run_queue() const { return {}; }

void ChildProcess::kill() const noexcept {
    if (!process_.is_open()) return;
    TerminateProcess(native(process_), killed_status);
    TerminateJobObject(native(job_), killed_status);
}

void ChildProcess::stop(std::span<char> outcome) noexcept {
    DWORD status = 0;
    if (process_.is_open()) {
        // One that has closed its channel may not quite have ended, and its own status says more.
        if (!outcome.empty()) WaitForSingleObject(native(process_), 100);
        kill();
        WaitForSingleObject(native(process_), INFINITE);
        GetExitCodeProcess(native(process_), &status);
    }
    process_ = {};
    id_ = 0;
    if (outcome.empty()) return;
    const auto say = [&](const char* format, auto... values) {
        std::snprintf(outcome.data(), outcome.size(), format, values...);
    };
    if (const char* name = crash_name(status)) {
        say("it crashed with %s", name);
    } else if (status == killed_status) {
        say("its process was %s", "killed");
    } else if (status >= 0x80000000) {
        say("it crashed with the exception 0x%lX", status);
    } else {
        say("it ended its process with status %lu", status);
    }
}

Channel channel_to_parent() { return {inherited_file(0), inherited_file(1), new_event()}; }
FileHandle file_from_parent(int index) { return inherited_file(2 + index); }

}  // namespace pinna
