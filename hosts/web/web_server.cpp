#include "web/web_server.hpp"

#include <fmt/core.h>
#include <httplib.h>

#include <atomic>
#include <map>
#include <nlohmann/json.hpp>
#include <thread>

#include "io/text.hpp"
#include "network/sockets.hpp"
#include "pinna/installation.hpp"
#include "web/page_exchange.hpp"

namespace pinna::web {
namespace {

using listening::Reader;

constexpr std::size_t token_length = 16;  // 80 bits
constexpr std::size_t max_request_bytes = 64 << 10;
// Each open connection holds one, and a browser opens up to six.
constexpr std::size_t connection_threads = 32;

struct StaticFile {
    std::string content, type;
};

std::map<std::string, StaticFile> read_static_files() {
    const std::map<std::string, std::string> types{{".html", "text/html"},
                                                   {".css", "text/css"},
                                                   {".js", "text/javascript"},
                                                   {".svg", "image/svg+xml"}};
    const std::filesystem::path folder = data_folder() / "web";
    require_readable(folder / "index.html");
    std::map<std::string, StaticFile> files;
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
        const auto type = types.find(entry.path().extension().string());
        if (type == types.end()) continue;
        const std::string name = entry.path().filename().string();
        files[name == "index.html" ? "/" : "/" + name] = {read_text(entry.path()),
                                                          type->second + "; charset=utf-8"};
    }
    return files;
}

/// In a time that does not tell where they differ.
bool is_same_secret(std::string_view given, std::string_view secret) {
    unsigned difference = given.size() == secret.size() ? 0 : 1;
    for (std::size_t i = 0; i < given.size(); ++i)
        difference |= static_cast<unsigned char>(given[i] ^ secret[i % secret.size()]);
    return difference == 0;
}

/// Of a Host header: without its port, and without the brackets of an IPv6 address.
std::string name_in(const std::string& host) {
    if (host.starts_with('[')) return to_lower(host.substr(1, host.find(']') - 1));
    return to_lower(host.substr(0, host.find(':')));
}

void reply(httplib::Response& response, int status, const std::string& json) {
    response.status = status;
    response.set_content(json, "application/json");
}

void reply_error(httplib::Response& response, int status, const std::string& cause) {
    reply(response, status, to_text({{"error", cause}}));
}

}  // namespace

class WebServer::Parts {
public:
    explicit Parts(const WebOptions& options)
        : exchange(options.tell),
          bind_(options.bind == "localhost" ? "127.0.0.1" : to_lower(options.bind)),
          is_loopback_(hosts::is_loopback(bind_)),
          // This says why a port cannot be opened, which the library does not.
          port_(hosts::TcpAcceptor(bind_, options.port).port()),
          tokens_{options.subject_token.empty() ? random_word(token_length) : options.subject_token,
                  random_word(token_length)} {
        configure();
        if (!http_.bind_to_port(bind_, port_))
            throw Error(fmt::format("cannot listen on TCP port {} of {}", port_, bind_));
        listener_ = std::thread([this] {
            http_.listen_after_bind();
            has_ended_ = true;
        });
        // Until it runs, it cannot be stopped.
        while (!http_.is_running() && !has_ended_) std::this_thread::yield();
    }

    Parts(const Parts&) = delete;
    Parts& operator=(const Parts&) = delete;
    ~Parts() {
        exchange.close();
        http_.stop();
        listener_.join();
    }

    bool is_on_every_address() const { return bind_ == "0.0.0.0" || bind_ == "::"; }
    bool has_ended() const { return has_ended_; }

    std::string address_for(Reader reader) const {
        const std::string host = is_on_every_address()                  ? "ADDRESS"
                                 : bind_.find(':') == std::string::npos ? bind_
                                                                        : "[" + bind_ + "]";
        return fmt::format("http://{}:{}/#{}", host, port_,
                           tokens_.at(static_cast<std::size_t>(reader)));
    }

    PageExchange exchange;

private:
    using Handled = httplib::Server::HandlerResponse;

    void configure() {
        http_.new_task_queue = [] { return new httplib::ThreadPool(connection_threads); };
        // By default it shares a port that is taken, and so its requests with another test.
        http_.set_socket_options(
            [](auto socket) { hosts::prepare_listener(static_cast<std::intptr_t>(socket)); });
        http_.set_tcp_nodelay(true);
        http_.set_keep_alive_timeout(1);
        http_.set_keep_alive_max_count(1000);
        http_.set_payload_max_length(max_request_bytes);
        http_.set_default_headers(
            {{"Cache-Control", "no-store"},
             {"Content-Security-Policy",
              "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
             {"Cross-Origin-Resource-Policy", "same-origin"},
             {"X-Content-Type-Options", "nosniff"}});
        http_.set_pre_routing_handler(
            [this](const httplib::Request& request, httplib::Response& response) {
                return route(request, response);
            });
        http_.Post("/api/input",
                   [this](const httplib::Request& request, httplib::Response& response) {
                       take_input(request, response);
                   });
    }

    /// A name could be made to lead here by whoever owns it, so only addresses are taken.
    bool is_own_host(const std::string& host) const {
        const std::string name = name_in(host);
        if (name == bind_) return true;
        try {
            const bool is_local = hosts::is_loopback(name);
            return is_on_every_address() || (is_loopback_ && is_local);
        } catch (const Error&) {
            return false;
        }
    }

    std::optional<Reader> reader_of(const httplib::Request& request) const {
        const std::string given = request.get_header_value("Authorization");
        if (is_same_secret(given, "Bearer " + tokens_[0])) return Reader::subject;
        if (is_same_secret(given, "Bearer " + tokens_[1])) return Reader::experimenter;
        return std::nullopt;
    }

    /// It runs before any body is read, and leaves nothing to the library but a checked input.
    Handled route(const httplib::Request& request, httplib::Response& response) {
        // The library would compress each reply at its slowest setting, and serve any ranges.
        auto& plain = const_cast<httplib::Request&>(request);
        plain.headers.erase("Accept-Encoding");
        plain.ranges.clear();
        const std::string host = request.get_header_value("Host");
        const auto file = files_.find(request.path);
        const std::optional<Reader> reader = reader_of(request);
        const bool is_get = request.method == "GET";
        if (!is_own_host(host)) {
            reply_error(response, 403, "use the address that Pinna printed, and not a host name");
        } else if (request.has_header("Origin") &&
                   request.get_header_value("Origin") != "http://" + host) {
            reply_error(response, 403, "pages from other origins may not use this test");
        } else if (is_get && file != files_.end()) {
            response.status = 200;
            response.set_content(file->second.content, file->second.type);
        } else if (!request.path.starts_with("/api/")) {
            reply_error(response, 404, "there is no such page");
        } else if (!reader) {
            response.set_header("WWW-Authenticate", "Bearer");
            reply_error(response, 401, "the token is missing or wrong");
        } else if (is_get && request.path == "/api/page") {
            pass_on(response, exchange.page(*reader, request.get_param_value("page"),
                                            request.get_param_value("version")));
        } else if (request.method != "POST" || request.path != "/api/input") {
            reply_error(response, 404, "there are GET /api/page and POST /api/input");
        } else if (!request.has_header("Content-Length") ||
                   request.has_header("Transfer-Encoding") ||
                   request.has_header("Content-Encoding") ||
                   !request.get_header_value("Content-Type").starts_with("application/json")) {
            reply_error(response, 415,
                        "send application/json with a Content-Length, and with no encoding");
        } else {
            return Handled::Unhandled;
        }
        return Handled::Handled;
    }

    void take_input(const httplib::Request& request, httplib::Response& response) {
        try {
            pass_on(response, exchange.input(reader_of(request).value_or(Reader::subject),
                                             JsonView::parse(request.body, {"input", {}, {}})));
        } catch (const Error& error) {
            reply_error(response, 400, error.what());
        }
    }

    static void pass_on(httplib::Response& response, const std::optional<std::string>& json) {
        json ? reply(response, 200, *json) : reply_error(response, 503, "no test is running");
    }

    const std::map<std::string, StaticFile> files_ = read_static_files();
    const std::string bind_;
    const bool is_loopback_;
    const int port_;
    const std::array<std::string, 2> tokens_;  // by Reader
    httplib::Server http_;
    std::atomic<bool> has_ended_ = false;
    std::thread listener_;
};

WebServer::WebServer(const WebOptions& options) : parts_(std::make_unique<Parts>(options)) {}
WebServer::~WebServer() = default;

std::string WebServer::address_for(Reader reader) const { return parts_->address_for(reader); }
bool WebServer::is_on_every_address() const { return parts_->is_on_every_address(); }
void WebServer::note(const std::string& message) { parts_->exchange.note(message); }

void WebServer::serve(listening::PageSource& source, const std::function<bool()>& should_stop) {
    parts_->exchange.serve(source, [&] { return parts_->has_ended() || should_stop(); });
    if (parts_->has_ended()) throw Error("the web server has stopped listening");
}

}  // namespace pinna::web
