#include "web/page_exchange.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <random>

namespace pinna::web {
namespace {

using namespace std::chrono_literals;
using listening::Reader;

constexpr auto tick = 20ms;        // and so how late the light of an interval may leave
constexpr auto slow_tick = 250ms;  // for the position in the sound, the levels and the head
constexpr auto longest_wait = 3s;
constexpr auto wait_for_last_page = 30s;
constexpr std::size_t remembered_inputs = 1000;
constexpr std::size_t max_id_bytes = 64;
constexpr std::size_t max_shown = 200;  // notes, and incidents

}  // namespace

std::string random_word(std::size_t length) {
    constexpr std::string_view signs = "abcdefghijkmnpqrstuvwxyz23456789";
    std::random_device entropy;
    std::string word;
    while (word.size() < length) word += signs[entropy() % signs.size()];
    return word;
}

bool PageExchange::View::is_connected() const {
    return waiting > 0 || (last_seen && Clock::now() - *last_seen < 2s);
}

PageExchange::PageExchange(std::function<void(const std::string&)> tell) : tell_(std::move(tell)) {}

void PageExchange::note(const std::string& message) {
    const std::scoped_lock lock(mutex_);
    if (notes_.size() == max_shown) notes_.erase(notes_.begin());
    notes_.push_back(message);
}

std::string PageExchange::id_of(const listening::Page& page) const {
    return fmt::format("{}-{}", run_, page.serial);
}

void PageExchange::serve(listening::PageSource& source, const std::function<bool()>& should_stop) {
    while (!should_stop()) {
        std::shared_ptr<Request> request;
        {
            std::unique_lock lock(mutex_);
            if (requested_.wait_for(lock, tick, [&] { return !open_.empty(); })) {
                request = std::move(open_.front());
                open_.pop_front();
            }
        }
        std::pair<std::string, std::string> outcome;
        if (request) outcome = carry_out(source, *request);
        const listening::Page page = source.page();
        const listening::Overview overview = source.overview();
        const std::scoped_lock lock(mutex_);
        if (request) {
            std::tie(request->result, request->message) = std::move(outcome);
            changed_.notify_all();
        }
        if (publish(page, overview)) return;
    }
}

std::pair<std::string, std::string> PageExchange::carry_out(listening::PageSource& source,
                                                            const Request& request) {
    const listening::Page page = source.page();
    if (request.page_id != id_of(page)) return {"stale", ""};
    if (!may_send(request.reader, page, request.input)) {
        const bool is_next = request.input.kind == listening::Input::Kind::next;
        return {"refused", page.texts->get(is_next && page.is_scored() ? "missing.experimenter"
                                                                       : "refused.no_answer")};
    }
    try {
        source.act(request.input);
        return {"done", ""};
    } catch (const listening::ActionRefused& refusal) {
        return {"refused", refusal.what()};
    } catch (const Error& error) {
        // It may name a condition.
        tell_(error.what());
        note(std::string("error: ") + error.what());
        return {"failed", page.texts->get("problem.failed")};
    }
}

bool PageExchange::publish(const listening::Page& page, const listening::Overview& overview) {
    const Clock::time_point now = Clock::now();
    if (std::exchange(texts_, page.texts) != page.texts) {
        for (View& view : views_) view.texts = to_text(Json(page.texts->all()));
    }
    for (const Reader reader : {Reader::subject, Reader::experimenter}) {
        View& view = view_of(reader);
        Json json{{"id", id_of(page)}};
        json.update(json_of(page, reader));
        const Json position = std::exchange(json["sounds"]["position"], {});
        std::string without_clock = to_text(json);
        if (without_clock == view.without_clock && now - view.published < slow_tick) continue;
        json["sounds"]["position"] = position;
        std::string text = to_text(json), watched;
        if (reader == Reader::experimenter) {
            Json all = json_of(overview);
            Json& incidents = all["incidents"];
            all["incident_count"] = incidents.size();
            if (incidents.size() > max_shown)
                incidents.erase(incidents.begin(), incidents.end() - max_shown);
            all["notes"] = notes_;
            all["subject_connected"] = view_of(Reader::subject).is_connected();
            watched = to_text(all);
        }
        view.published = now;
        if (text == view.page && watched == view.overview) continue;
        view.page_id = id_of(page);
        view.page = std::move(text);
        view.overview = std::move(watched);
        view.without_clock = std::move(without_clock);
        ++view.version;
        changed_.notify_all();
    }
    if (!page.finished) return false;
    if (!finished_) finished_ = now;
    const auto has_it = [](const View& view) { return view.confirmed_page == view.page_id; };
    const View& experimenters = view_of(Reader::experimenter);
    return now - *finished_ > wait_for_last_page ||
           (has_it(view_of(Reader::subject)) &&
            (has_it(experimenters) || !experimenters.is_connected()));
}

void PageExchange::close() {
    const std::scoped_lock lock(mutex_);
    is_closed_ = true;
    changed_.notify_all();
}

std::string PageExchange::members_of(const View& view, const std::string& known_page) {
    std::string members =
        fmt::format(R"("protocol":1,"version":{},"page":{})", view.version, view.page);
    if (known_page != view.page_id) members += R"(,"texts":)" + view.texts;
    if (!view.overview.empty()) members += R"(,"overview":)" + view.overview;
    return members;
}

std::optional<std::string> PageExchange::page(Reader reader, const std::string& known_page,
                                              const std::string& known_version) {
    std::unique_lock lock(mutex_);
    View& view = view_of(reader);
    if (known_page == view.page_id) view.confirmed_page = known_page;
    ++view.waiting;
    changed_.wait_for(lock, longest_wait, [&] {
        return is_closed_ || (view.version > 0 && (known_page != view.page_id ||
                                                   known_version != std::to_string(view.version)));
    });
    --view.waiting;
    view.last_seen = Clock::now();
    if (is_closed_ || view.version == 0) return std::nullopt;
    return "{" + members_of(view, known_page) + "}";
}

std::optional<std::string> PageExchange::input(Reader reader, const JsonView& request) {
    auto sent = std::make_shared<Request>(Request{
        reader, request["id"].text(), request["page"].text(), listening::read_input(request)});
    if (sent->id.empty() || sent->id.size() > max_id_bytes)
        request["id"].fail(fmt::format("expected 1 to {} bytes", max_id_bytes));
    std::unique_lock lock(mutex_);
    const auto earlier = std::ranges::find_if(recent_, [&](const auto& one) {
        return one->id == sent->id && one->page_id == sent->page_id && one->reader == reader;
    });
    if (earlier == recent_.end()) {
        if (recent_.size() == remembered_inputs) recent_.pop_front();
        recent_.push_back(sent);
        open_.push_back(sent);
        requested_.notify_one();
    } else if ((*earlier)->input == sent->input) {
        sent = *earlier;
    } else {
        request["id"].fail("another input on this page had the same id");
    }
    changed_.wait(lock, [&] { return is_closed_ || !sent->result.empty(); });
    if (sent->result.empty()) return std::nullopt;
    return fmt::format(R"({{"result":"{}","message":{},{}}})", sent->result, to_text(sent->message),
                       members_of(view_of(reader), sent->page_id));
}

}  // namespace pinna::web
