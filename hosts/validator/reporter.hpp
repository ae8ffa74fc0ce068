#pragma once

#include <cfenv>
#include <functional>
#include <set>

#include "modules/helper/test_host.hpp"
#include "modules/message.hpp"
#include "validator/check_result.hpp"

namespace pinna::validator {

using namespace helper;

/// What the checks send. `progress` has the check and what is being done, `result` a
/// CheckResult's members, `blocked` the same when no more checks can run, and `finished` nothing.
enum class CheckMessage { progress, result, blocked, finished };

/// Passes on what the checks do and find, and watches every call of the renderer.
class Reporter final : public TestObserver {
public:
    explicit Reporter(std::function<void(const Message&)> send);

    void begin(Check check);
    void finish();

    /// Starts the time limit again. `situation` ends the message if the process dies.
    void doing(const std::string& situation) override;

    /// Of those with one check and remedy, only the first is passed on.
    void add(const CheckResult& result, CheckMessage kind = CheckMessage::result);
    void fail(const std::string& message, const std::string& remedy) {
        add({check_, Verdict::failed, message, remedy});
    }
    /// For what is mostly a mistake, but may be meant.
    void warn(const std::string& message, const std::string& remedy) {
        add({check_, Verdict::warning, message, remedy});
    }
    void skip(const std::string& reason) { add({check_, Verdict::skipped, reason, {}}); }

    void found(Violation kind, const std::string& message, const std::string& remedy) override;
    const char* process(Instance& instance, const pinna_block& block,
                        const TestCase& test) override;

private:
    void report_float_mode(const std::string& situation);

    std::function<void(const Message&)> send_;
    Check check_ = Check::description;
    std::string situation_ = "while it was being loaded";
    std::set<std::pair<Check, std::string>> seen_;
    std::fenv_t environment_{};
    unsigned float_mode_;
};

}  // namespace pinna::validator
