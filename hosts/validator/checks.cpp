#include "validator/checks.hpp"

#include <fmt/core.h>

#include <optional>

#include "modules/local_instance.hpp"
#include "modules/module.hpp"
#include "platform/watchers.hpp"

namespace pinna::validator {
namespace {

constexpr std::array check_functions{
    check_description, check_life_cycle, check_no_sources, check_formats,       check_most_sources,
    check_slots,       check_strides,    check_parameters, check_repeatable,    check_two_instances,
    check_tail,        check_latency,    check_order,      check_superposition, check_block_size,
    check_late_start,  check_long_run,   check_continuity, check_axes,          check_gain,
    check_sample_rate};
static_assert(check_functions.size() == index_of(Check::unloading));

/// The name of its first file parameter, if it has been given no file at all.
std::string missing_file(const Preset& preset) {
    std::string name;
    for (std::size_t i = 0; i < preset.values.size(); ++i) {
        if (preset.renderer->parameters[i].type != ParameterDescription::Type::file) continue;
        if (!preset.values[i].text.empty()) return {};
        if (name.empty()) name = preset.renderer->parameters[i].name;
    }
    return name;
}

/// Whether it starts at all.
bool starts(const Preset& preset, Reporter& reporter) {
    CheckResult found{Check::life_cycle, Verdict::failed, {}, {}};
    try {
        const TestHost host(preset, {"with its first settings"}, reporter);
        return true;
    } catch (const Refusal& refusal) {
        found.message = std::string("it does not start: ") + refusal.what();
        found.remedy = "Make it start at 48 kHz in blocks of 64, or give what it needs with --set.";
        if (const std::string file = missing_file(preset); !file.empty()) {
            found.remedy = fmt::format(
                "Nothing could be checked. To run the checks, add --set {}=FILE.", file);
        }
    } catch (const Error& failure) {
        found.message = failure.what();
        found.remedy =
            "In `create`, fill in pinna_info as pinna/abi.h says; or write the cause to "
            "`error` and return null.";
    }
    reporter.add(found, CheckMessage::blocked);
    return false;
}

}  // namespace

void check_renderer(Preset preset, Check first, CheckSet chosen, Reporter& reporter) {
    const int threads_at_first = thread_count();
    if (preset.module->is_python()) {
        for (const Check check : {Check::unloading, Check::real_time, Check::float_mode}) {
            reporter.add({check, Verdict::skipped, "Python runs in a process of its own", {}});
        }
        chosen.reset(index_of(Check::unloading));
    } else if (!calls_are_watched()) {
        reporter.add({Check::real_time, Verdict::skipped, "a sanitizer hides its calls", {}});
    }
    reporter.begin(first);
    reporter.doing("while it was being loaded");
    preset.module->functions(*preset.renderer);
    // It holds what instances share, such as an HRTF set, so that the many short runs start
    // quickly.
    std::optional<TestHost> kept;
    for (std::size_t index = index_of(first); index <= check_functions.size(); ++index) {
        const auto check = static_cast<Check>(index);
        reporter.begin(check);
        if (check == Check::life_cycle && !starts(preset, reporter)) return;
        if (!chosen[index]) continue;
        try {
            if (check == Check::unloading) {
                kept.reset();
                check_unloading(preset, reporter, threads_at_first);
            } else {
                if (!kept && check >= Check::tail)
                    kept.emplace(preset, TestCase{"at rest"}, reporter);
                check_functions[index](preset, reporter);
            }
        } catch (const Refusal& refusal) {
            const std::string message = std::string("it refused to start: ") + refusal.what();
            // `formats` warns of the rates and blocks that it does not take.
            if (check == Check::block_size || check == Check::sample_rate) {
                reporter.skip(message);
            } else {
                reporter.warn(message, "Take whatever setup the host gives, if you can.");
            }
        } catch (const Error& failure) {
            reporter.fail(failure.what(), "What is played here is within the ABI: handle it.");
        }
    }
    kept.reset();
    reporter.finish();
}

}  // namespace pinna::validator
