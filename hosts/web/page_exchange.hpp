#pragma once

#include <array>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>

#include "listening/page/page_json.hpp"

namespace pinna::web {

/// So many letters and digits that cannot be guessed, none of which looks like another.
std::string random_word(std::size_t length);

/// Passes pages and inputs between a session, which stays on one thread, and the threads that
/// answer requests. It is where an input that is sent twice, or too late, comes to nothing.
class PageExchange {
public:
    /// `tell` takes failures, for the experimenter.
    explicit PageExchange(std::function<void(const std::string&)> tell);

    /// Any thread: something for the experimenter's page.
    void note(const std::string& message);

    /// The session's thread: carries out inputs and publishes pages until `should_stop`, or until
    /// the last page has reached its readers.
    void serve(listening::PageSource& source, const std::function<bool()>& should_stop);
    /// Ends every wait, now and later.
    void close();

    // These give the JSON of a reply, or nothing once it is closed.

    /// If the reader has this page in this version, it first waits some seconds for a change.
    std::optional<std::string> page(listening::Reader reader, const std::string& known_page,
                                    const std::string& known_version);
    /// Throws Error for a request that is not well formed.
    std::optional<std::string> input(listening::Reader reader, const JsonView& request);

private:
    using Clock = std::chrono::steady_clock;

    /// What one reader gets.
    struct View {
        std::string page_id, page, texts, overview;  ///< but for the first, JSON
        std::string without_clock;                   ///< the page, to tell what is urgent
        std::uint64_t version = 0;
        Clock::time_point published;
        int waiting = 0;  ///< requests
        std::optional<Clock::time_point> last_seen;
        std::string confirmed_page;  ///< that the reader has said it has

        bool is_connected() const;
    };
    struct Request {
        listening::Reader reader;
        std::string id, page_id;
        listening::Input input;
        std::string result{}, message{};  ///< the first is empty until it is carried out
    };

    View& view_of(listening::Reader reader) { return views_.at(static_cast<std::size_t>(reader)); }
    std::string id_of(const listening::Page& page) const;
    std::pair<std::string, std::string> carry_out(listening::PageSource& source,
                                                  const Request& request);
    /// True if the page is the last, and its readers have it.
    bool publish(const listening::Page& page, const listening::Overview& overview);
    static std::string members_of(const View& view, const std::string& known_page);

    const std::function<void(const std::string&)> tell_;
    const std::string run_ = random_word(8);  ///< so that no page is taken for another run's

    std::mutex mutex_;
    std::condition_variable changed_, requested_;
    std::array<View, 2> views_;
    std::shared_ptr<const listening::Texts> texts_;
    std::deque<std::shared_ptr<Request>> open_, recent_;
    std::vector<std::string> notes_;
    std::optional<Clock::time_point> finished_;
    bool is_closed_ = false;
};

}  // namespace pinna::web
