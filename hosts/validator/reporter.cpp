#include "validator/reporter.hpp"

#include <fmt/core.h>

#include <bit>
#include <limits>

#include "platform/watchers.hpp"

namespace pinna::validator {
namespace {

/// A code of how this thread rounds, and of what it does with denormal results and operands.
unsigned float_mode() {
    const volatile float one = 1;
    const volatile float three_quarters_of_a_step = 0x3p-25F;
    const volatile float smallest_normal = std::numeric_limits<float>::min();
    const volatile float denormal = 0x1p-130F;
    unsigned code = 0;
    for (const float result : {one + three_quarters_of_a_step, -one - three_quarters_of_a_step}) {
        code = 2 * code + std::bit_cast<std::uint32_t>(result) % 2;
    }
    for (const float result : {smallest_normal / 2, denormal * 0x1p30F}) {
        code = 2 * code + (std::bit_cast<std::uint32_t>(result) == 0 ? 1 : 0);
    }
    return code;
}

}  // namespace

Reporter::Reporter(std::function<void(const Message&)> send)
    : send_(std::move(send)), float_mode_(float_mode()) {
    std::fegetenv(&environment_);
}

void Reporter::begin(Check check) {
    check_ = check;
    doing("while it was being checked");
}

void Reporter::finish() {
    doing("after the checks");
    send_(Message().write(CheckMessage::finished));
}

void Reporter::doing(const std::string& situation) {
    if (float_mode() != float_mode_) {
        std::fesetenv(&environment_);
        report_float_mode(situation_);
    }
    situation_ = situation;
    send_(Message().write(CheckMessage::progress, check_, situation));
}

void Reporter::add(const CheckResult& result, CheckMessage kind) {
    if (!seen_.emplace(result.check, result.remedy).second) return;
    send_(Message().write(kind, result.check, result.verdict, result.message, result.remedy));
}

void Reporter::found(Violation kind, const std::string& message, const std::string& remedy) {
    const Check broken = kind == Violation::not_finite ? Check::finite : Check::bounds;
    add({broken, Verdict::failed, message, remedy});
}

void Reporter::report_float_mode(const std::string& situation) {
    add({Check::float_mode, Verdict::failed,
         "it changed the thread's rounding, or its treatment of denormal numbers, " + situation,
         "Put the mode back before you return, or it changes the host's and other renderers' "
         "samples. Linking with -ffast-math or -Ofast can change it as the module loads."});
}

const char* Reporter::process(Instance& instance, const pinna_block& block, const TestCase& test) {
    const bool early = block.first_frame - test.first_frame < 16 * std::int64_t{block.frames};
    const std::int64_t writes = early ? file_writes() : 0;
    const unsigned mode = float_mode();
    begin_watching_calls();
    const char* failure = instance.process(block);
    const char* call = end_watching_calls();
    if (failure != nullptr) return failure;
    if (float_mode() != mode) report_float_mode("in `process`, " + test.situation);
    if (call != nullptr) {
        add({Check::real_time, Verdict::failed,
             fmt::format("`process` called {}, {}", call, test.situation),
             "Set aside all memory in `create`, sized by max_paths, max_sources and block_frames, "
             "and share data between threads through atomics, not locks."});
    }
    if (early && file_writes() != writes) {
        add({Check::real_time, Verdict::failed,
             "`process` wrote to a file or a terminal, " + test.situation,
             "Do not print while playing. To watch a value, make it an output parameter."});
    }
    return nullptr;
}

}  // namespace pinna::validator
