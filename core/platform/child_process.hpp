#pragma once

// Starting another program, and exchanging bytes with it.

#include <chrono>
#include <initializer_list>
#include <vector>

#include "platform/file.hpp"
#include "platform/thread.hpp"

namespace pinna {

using Timeout = std::chrono::milliseconds;
inline constexpr Timeout forever = Timeout::max();

/// One end of the link between a parent and its child. It never allocates.
class Channel {
public:
    enum class Wait { ready, closed, late };

    Channel() = default;
    explicit Channel(FileHandle socket) : socket_(std::move(socket)) {}
    /// On Windows it is a pipe each way, and an event for reading with a time limit.
    Channel(FileHandle incoming, FileHandle outgoing, FileHandle arrival)
        : socket_(std::move(incoming)),
          outgoing_(std::move(outgoing)),
          arrival_(std::move(arrival)) {}

    /// What is sent to an end that has gone is dropped.
    void send(const void* data, std::size_t bytes) const noexcept;
    Wait receive(void* data, std::size_t bytes, Timeout timeout) const noexcept;
    /// Whether `receive` has something to say, within that time.
    bool is_ready(Timeout timeout) const noexcept;

    /// Tells the other end that nothing more will be sent.
    void finish() const noexcept;
    /// Returns once the other end has gone altogether.
    void wait_until_abandoned() const noexcept;

private:
    FileHandle socket_;
    mutable FileHandle outgoing_;
    FileHandle arrival_;
};

/// A running program. It ends with this object, and Ctrl-C does not reach it. Only the constructor
/// and `time_in_run_queue` allocate.
class ChildProcess {
public:
    enum class Link {
        /// It calls `channel_to_parent` and `file_from_parent`, and inherits no other file. What
        /// it prints goes to standard error, and so stays out of the parent's results.
        channel,
        /// What it prints goes to the channel, and its standard error is dropped.
        standard_output,
    };

    /// The first of `words` is the program. Throws Error.
    ChildProcess(std::vector<std::string> words, Link link,
                 std::initializer_list<const FileHandle*> files = {});
    ChildProcess(const ChildProcess&) = delete;
    ChildProcess& operator=(const ChildProcess&) = delete;
    ~ChildProcess() { stop({}); }

    const Channel& channel() const { return channel_; }

    /// Of its first thread. Returns false if the system refuses.
    bool set_scheduling(Scheduling scheduling) const noexcept;
    /// How long it has been ready to run while others ran. Zero where that is not recorded.
    Timeout time_in_run_queue() const;

    /// Ends it and its own children, without waiting.
    void kill() const noexcept;
    /// Kills it, waits, and writes how it ended, such as "it crashed with a bus error".
    void stop(std::span<char> outcome) noexcept;

private:
    Channel channel_;
    int id_ = 0;
    FileHandle job_, process_;  // on Windows, where `id_` is its first thread's
};

/// For the child, to be called once each. `index` counts the `files` that it was given. On Windows
/// this end of the channel knows no time limit.
Channel channel_to_parent();
FileHandle file_from_parent(int index);

}  // namespace pinna
