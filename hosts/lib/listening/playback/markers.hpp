#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "network/sockets.hpp"
#include "osc/message.hpp"

namespace pinna::listening {

/// Sends OSC messages to a recorder of EEG or of gaze, each at its own moment, from a thread that
/// does nothing else.
class MarkerSender {
public:
    /// `destination` is PORT, on this machine, or ADDRESS:PORT. Throws Error.
    explicit MarkerSender(const std::string& destination);

    /// Sends it at `clock`, in monotonic seconds, with one more argument: the seconds by which it
    /// is late. Any thread but the audio thread may call it.
    void send_at(double clock, hosts::OscMessage message);

private:
    struct Destination {
        explicit Destination(const std::string& text);
        std::string address = "127.0.0.1";
        int port = 0;
    };
    void run(const std::stop_token& stop);

    Destination destination_;
    hosts::UdpSocket socket_;
    std::mutex mutex_;
    std::condition_variable_any changed_;
    std::multimap<double, hosts::OscMessage> waiting_;
    std::jthread thread_;
};

}  // namespace pinna::listening
