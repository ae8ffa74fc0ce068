#include "listening/playback/markers.hpp"

#include <charconv>

#include "io/text.hpp"
#include "pinna/error.hpp"

namespace pinna::listening {
namespace {

/// The address of this machine to send from.
std::string own_address_for(const std::string& address) {
    const bool is_version_6 = address.find(':') != std::string::npos;
    if (hosts::is_loopback(address)) return is_version_6 ? "::1" : "127.0.0.1";
    return is_version_6 ? "::" : "0.0.0.0";
}

}  // namespace

MarkerSender::Destination::Destination(const std::string& text) {
    const std::size_t colon = text.rfind(':');
    const char* end = text.data() + text.size();
    const auto parsed =
        std::from_chars(text.data() + (colon == std::string::npos ? 0 : colon + 1), end, port);
    if (parsed.ptr != end || port < 1 || port > 65535) {
        throw Error("--markers " + in_quotes(text) + ": expected PORT or ADDRESS:PORT");
    }
    if (colon != std::string::npos && text.substr(0, colon) != "localhost")
        address = text.substr(0, colon);
}

MarkerSender::MarkerSender(const std::string& destination)
    : destination_(destination),
      socket_(own_address_for(destination_.address), 0),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

void MarkerSender::send_at(double clock, hosts::OscMessage message) {
    const std::scoped_lock lock(mutex_);
    waiting_.emplace(clock, std::move(message));
    changed_.notify_all();
}

void MarkerSender::run(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    // What still waits at the end is of a sound that the device has, so it is sent.
    while (changed_.wait(lock, stop, [&] { return !waiting_.empty(); })) {
        const double late_s = hosts::now_s() - waiting_.begin()->first;
        if (late_s < 0) {
            changed_.wait_for(lock, std::chrono::duration<double>(-late_s));
            continue;
        }
        hosts::OscMessage message = std::move(waiting_.extract(waiting_.begin()).mapped());
        message.arguments.emplace_back(late_s);
        socket_.send(hosts::encode_osc(message), destination_.address, destination_.port);
    }
}

}  // namespace pinna::listening
