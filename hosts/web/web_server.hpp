// Serves a listening test to browsers: the files of static/, and the protocol of
// docs/web-protocol.md. The sound stays on this machine.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "listening/page/page_json.hpp"

namespace pinna::web {

struct WebOptions {
    std::string bind = "127.0.0.1";
    int port = 0;               ///< 0 takes any free one
    std::string subject_token;  ///< a new one is made if it is empty
    /// Takes failures of the session, for the experimenter.
    std::function<void(const std::string&)> tell;
};

class WebServer {
public:
    /// Takes the port at once. Throws Error.
    explicit WebServer(const WebOptions& options);
    WebServer(const WebServer&) = delete;
    WebServer& operator=(const WebServer&) = delete;
    ~WebServer();

    /// What to open, with the reader's token.
    std::string address_for(listening::Reader reader) const;
    /// Whether it listens on all of this machine's addresses, so that `address_for` names none.
    bool is_on_every_address() const;

    /// Something for the experimenter's page. Any thread may call it.
    void note(const std::string& message);

    /// Calls `source` on this thread alone. It returns once `should_stop`, or when the last page
    /// has reached the browsers.
    void serve(listening::PageSource& source, const std::function<bool()>& should_stop);

private:
    class Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace pinna::web
