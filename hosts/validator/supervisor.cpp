#include "validator/supervisor.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "modules/helper/serve.hpp"
#include "validator/checks.hpp"

namespace pinna::validator {
namespace {

const CheckSet watching_checks = CheckSet().set() << (index_of(Check::unloading) + 1);

/// What is known so far of one renderer's checks.
struct Progress {
    CheckSet waived;
    Check current = Check::description;
    std::string doing = "while it was being loaded";
    std::vector<CheckResult> results = {};
    bool complete = false;

    /// Returns whether more will come.
    bool take(Message message) {
        const auto kind = message.next<CheckMessage>();
        if (kind == CheckMessage::progress) {
            message.read(current, doing);
        } else if (kind == CheckMessage::finished) {
            complete = true;
        } else {
            CheckResult found;
            message.read(found.check, found.verdict, found.message, found.remedy);
            const auto repeats = [&](const CheckResult& known) {
                return known.check == found.check && known.remedy == found.remedy;
            };
            const bool counts = !waived[index_of(found.check)] || kind == CheckMessage::blocked;
            if (counts && std::ranges::none_of(results, repeats))
                results.push_back(std::move(found));
        }
        return kind == CheckMessage::progress || kind == CheckMessage::result;
    }
};

/// Runs the checks from the current one on. Throws if the child dies.
void follow_child(const Preset& preset, CheckSet played, Timeout timeout, Progress& progress) {
    HelperProcess child("pinna-validator", "check", {&preset.module->image().copy});
    Message request;
    child.send(write_renderer(request, preset).write(progress.current, played.to_ullong()));
    progress.doing = "while it was being loaded";
    for (bool more = true; more;) more = progress.take(child.receive(timeout, progress.doing));
}

void check_in_children(const Preset& preset, CheckSet played, Timeout timeout, Progress& progress) {
    while (true) {
        try {
            return follow_child(preset, played, timeout, progress);
        } catch (const Hang& hang) {
            progress.results.push_back(
                {progress.current, Verdict::failed, hang.what(),
                 "Look for a loop or a wait that never ends. If it is only slow, "
                 "raise --time-limit."});
            return;
        } catch (const Error& crash) {
            const Check check = progress.current;
            const char* advice =
                check == Check::strides
                    ? "Step through values, sources and paths with PINNA_AT and their stride."
                    : "Check each index against max_paths, max_sources and block_frames, and that "
                      "an empty array may be null.";
            progress.results.push_back(
                {check, Verdict::failed, crash.what(),
                 fmt::format(
                     "{} To find the line, run this in a debugger with --check {} --in-process.",
                     advice, check_names[index_of(check)])});
            progress.complete = check == Check::unloading;
            if (progress.complete || check <= Check::life_cycle) return;
            progress.current = static_cast<Check>(index_of(check) + 1);
        }
    }
}

void check_here(const Preset& preset, CheckSet played, Progress& progress) {
    // A copy of the module that nothing else holds can be unloaded.
    std::shared_ptr<const Module> module = preset.module;
    if (!module->is_python()) {
        module = std::make_shared<Module>(copy_library(module->file()), module->renderers());
    }
    Preset own = default_preset(module, *module->find(preset.renderer->name));
    own.values = preset.values;
    module.reset();
    Reporter reporter([&progress](const Message& message) { progress.take(message); });
    check_renderer(std::move(own), Check::description, played, reporter);
}

}  // namespace

RendererReport run_checks(const Preset& preset, const CheckOptions& options) {
    // A check that only watches needs the others to play, and watches whichever of them do.
    const bool all_play = options.only.none() || (options.only & watching_checks).any();
    const CheckSet played = (all_play ? CheckSet().set() : options.only) & ~options.waived;
    Progress progress{options.waived};
    if (options.in_process) {
        check_here(preset, played, progress);
    } else {
        check_in_children(preset, played, options.timeout, progress);
    }
    tidy_after_loading(preset.module->image());
    std::vector<CheckResult>& results = progress.results;
    for (std::size_t index = 0; index < check_names.size(); ++index) {
        const auto check = static_cast<Check>(index);
        if (std::ranges::count(results, check, &CheckResult::check) != 0) continue;
        if (options.waived[index]) {
            results.push_back({check, Verdict::waived, {}, {}});
        } else if (played[index] || watching_checks[index]) {
            const bool ran = progress.complete || check < progress.current;
            results.push_back({check, ran ? Verdict::passed : Verdict::skipped, {}, {}});
        }
    }
    std::ranges::stable_sort(results, {}, &CheckResult::check);
    return {preset.renderer->name, std::move(results)};
}

void serve_checks() {
    serve([](const Channel& parent, Message& request) {
        Preset preset = read_renderer(request);
        const auto first = request.next<Check>();
        const CheckSet played(request.next<unsigned long long>());
        Reporter reporter([&parent](const Message& message) { send_message(parent, message); });
        check_renderer(std::move(preset), first, played, reporter);
    });
}

}  // namespace pinna::validator
