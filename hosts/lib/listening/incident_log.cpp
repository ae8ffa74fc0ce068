#include "listening/incident_log.hpp"

#include <algorithm>

namespace pinna::listening {

void IncidentLog::restart() {
    const std::scoped_lock lock(mutex_);
    shown_s_ = hosts::now_s();
    incidents_.clear();
}

double IncidentLog::seconds(double clock) const {
    const std::scoped_lock lock(mutex_);
    return std::max(clock - shown_s_, 0.0);
}

void IncidentLog::add(const Event& event) {
    using Kind = Event::Kind;
    // The guard is asked as the answer is stored, since its events may come after that.
    if (event.name == "guard" && event.message.starts_with("the guard")) return;
    const char* kind = event.kind == Kind::xrun      ? "xrun"
                       : event.kind == Kind::clip    ? "clip"
                       : event.kind == Kind::warning ? "warning"
                       : event.kind == Kind::error   ? "error"
                                                     : nullptr;
    if (kind != nullptr) add(kind, event.message);
    if (event.kind == Kind::error) fail({false, event.message});
}

void IncidentLog::add(const std::string& kind, const std::string& message) {
    constexpr std::size_t most = 1000;
    const std::scoped_lock lock(mutex_);
    if (incidents_.size() < most) incidents_.push_back({seconds(), kind, message});
}

std::vector<Incident> IncidentLog::incidents() const {
    const std::scoped_lock lock(mutex_);
    return incidents_;
}

void IncidentLog::fail(Failure failure) {
    const std::scoped_lock lock(mutex_);
    if (!failure_) failure_ = std::move(failure);
}

std::optional<IncidentLog::Failure> IncidentLog::failure() const {
    const std::scoped_lock lock(mutex_);
    return failure_;
}

void IncidentLog::forget_failure() {
    const std::scoped_lock lock(mutex_);
    failure_.reset();
}

}  // namespace pinna::listening
