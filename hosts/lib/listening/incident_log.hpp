#pragma once

#include <mutex>
#include <optional>

#include "listening/design/trial.hpp"
#include "network/sockets.hpp"

namespace pinna::listening {

/// The clock of a page, and what goes wrong during it. Any thread may call it.
class IncidentLog {
public:
    /// What makes an answer worthless.
    struct Failure {
        bool of_tracker = false;
        std::string message;
    };

    /// Sets the clock to 0, and forgets the incidents but not a failure.
    void restart();
    /// Since then, for a time on the monotonic clock.
    double seconds(double clock = hosts::now_s()) const;

    /// An error is also a failure.
    void add(const Event& event);
    void add(const std::string& kind, const std::string& message);
    std::vector<Incident> incidents() const;

    /// Only the first is kept.
    void fail(Failure failure);
    std::optional<Failure> failure() const;
    void forget_failure();

private:
    mutable std::recursive_mutex mutex_;
    double shown_s_ = hosts::now_s();
    std::vector<Incident> incidents_;
    std::optional<Failure> failure_;
};

}  // namespace pinna::listening
