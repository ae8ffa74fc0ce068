#pragma once

#include <array>

#include "modules/message.hpp"
#include "platform/child_process.hpp"

namespace pinna {

void send_message(const Channel& channel, const Message& message);
Channel::Wait receive_message(const Channel& channel, Message& message, Timeout timeout);

/// A helper that did not answer in time.
class Hang : public Error {
public:
    using Error::Error;
};

/// One of Pinna's own programs, at work on one job with a module's code.
class HelperProcess : public ChildProcess {
public:
    /// `program` lies in library_folder(). The first of `files` is the module's image.
    HelperProcess(const char* program, const char* job,
                  std::initializer_list<const FileHandle*> files);
    /// Another program, the first of `words`.
    explicit HelperProcess(std::vector<std::string> words)
        : ChildProcess(std::move(words), Link::channel) {}

    void send(const Message& message) const { send_message(channel(), message); }
    /// The next message. Otherwise throws an Error or a Hang, whose text ends with `doing`. Time
    /// in which the child waits for a processor does not count against it.
    Message receive(Timeout timeout, const std::string& doing);

    /// Ends a child that has failed to answer, and says what became of it. Allocates nothing.
    const char* give_up(Channel::Wait wait, Timeout timeout) noexcept;

private:
    std::array<char, 128> outcome_{};
};

}  // namespace pinna
