// The program behind `pinna validate`, which holds a module against the ABI's rules. Its
// arguments are no part of Pinna's public interface.

#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "modules/catalogue.hpp"
#include "modules/module.hpp"
#include "platform/process.hpp"
#include "platform/system.hpp"
#include "platform/watchers.hpp"
#include "validator/supervisor.hpp"

namespace pinna::validator {
namespace {

constexpr std::array verdict_names{"passed", "skipped", "waived", "warning", "failed"};

const char* name_of(Check check) { return check_names[index_of(check)]; }
const char* name_of(Verdict verdict) { return verdict_names[static_cast<std::size_t>(verdict)]; }

/// Every renderer of a module's file, or else the one that a name or a preset stands for.
std::vector<Preset> find_renderers(const std::string& reference) {
    std::vector<Preset> presets;
    if (reference.ends_with(library_extension) || reference.ends_with(".py")) {
        require_readable(reference);
        const auto module = Module::open(std::filesystem::absolute(reference));
        for (const RendererDetails& renderer : module->renderers()) {
            presets.push_back(default_preset(module, renderer));
        }
    } else {
        presets.push_back(Catalogue({}, {}).resolve(JsonView::of(reference)));
    }
    return presets;
}

/// Gives KEY=VALUE to each renderer that has such a parameter.
void apply_setting(const std::string& setting, std::vector<Preset>& presets) {
    const std::string key = setting.substr(0, setting.find('='));
    const std::string text = setting.substr(key.size() + 1);
    Json changes = Json::object();
    try {
        changes[key] = JsonView::parse(text).json();
    } catch (const Error&) {
        changes[key] = text;
    }
    const auto has_it = [&](const Preset& preset) {
        return std::ranges::count(preset.renderer->parameters, key, &ParameterDescription::name) !=
               0;
    };
    const bool unknown = std::ranges::none_of(presets, has_it);
    for (Preset& preset : presets) {
        if (unknown || has_it(preset)) {
            preset = with_parameters(preset, JsonView::of(changes, {"--set", {}, {}}));
        }
    }
}

int count(const std::vector<RendererReport>& reports, Verdict verdict) {
    std::ptrdiff_t total = 0;
    for (const RendererReport& report : reports) {
        total += std::ranges::count(report.results, verdict, &CheckResult::verdict);
    }
    return static_cast<int>(total);
}

void print_text(const RendererReport& report) {
    if (!report.renderer.empty()) fmt::print("{}\n", report.renderer);
    for (const CheckResult& found : report.results) {
        fmt::print("  {:<8} {}{}{}\n", name_of(found.verdict), name_of(found.check),
                   found.message.empty() ? "" : ": ", found.message);
        if (!found.remedy.empty()) fmt::print("           {}\n", found.remedy);
    }
    std::fflush(stdout);
}

void print_json(const std::string& module, const std::vector<RendererReport>& reports) {
    Json result = Json::object();
    result["module"] = module;
    result["ok"] = count(reports, Verdict::failed) == 0;
    for (const RendererReport& report : reports) {
        for (const CheckResult& found : report.results) {
            Json entry = Json::object();
            entry["renderer"] = report.renderer;
            entry["check"] = name_of(found.check);
            entry["result"] = name_of(found.verdict);
            entry["message"] = found.message;
            entry["remedy"] = found.remedy;
            result["checks"].push_back(std::move(entry));
        }
    }
    fmt::print("{}\n", to_text(result, true));
}

CheckSet read_checks(const Json& names, const std::string& option) {
    CheckSet checks;
    for (const Json& name : names) {
        const auto* found = std::ranges::find(check_names, name.get<std::string>());
        if (found == check_names.end()) {
            throw Error(fmt::format("{}: there is no check {}. The checks are {}", option,
                                    in_quotes(name.get<std::string>()),
                                    fmt::join(check_names, ", ")));
        }
        checks.set(found - check_names.begin());
    }
    return checks;
}

/// `request` holds the options of `pinna validate`. Returns the exit status.
int validate(std::string module, const Json& request, std::span<const std::string> settings) {
    const bool json = request.at("json");
    const CheckOptions options{
        .only = read_checks(request.at("check"), "--check"),
        .waived = read_checks(request.at("waive"), "--waive"),
        .timeout = Timeout(std::llround(request.at("time_limit").get<double>() * 1000)),
        .in_process = request.at("in_process")};
    if ((options.only & options.waived).any())
        throw Error("--check and --waive name the same check");
    std::vector<RendererReport> reports;
    std::vector<Preset> presets;
    try {
        presets = find_renderers(module);
        module = presets[0].module->file().string();
    } catch (const LoadError& failure) {
        const CheckResult found{
            Check::description, Verdict::failed, failure.what(),
            "Build it with pinna_add_renderer, describe it as pinna/abi.h says, and "
            "do no work while it loads or unloads. `pinna new` writes one that loads."};
        reports.push_back({{}, {found}});
        if (!json) print_text(reports.back());
    }
    for (const std::string& setting : settings) apply_setting(setting, presets);
    for (const Preset& preset : presets) {
        reports.push_back(run_checks(preset, options));
        if (!json) print_text(reports.back());
    }
    if (json) {
        print_json(module, reports);
    } else {
        fmt::print("{}: {} passed, {} failed, {} with a warning, {} skipped{}\n", module,
                   count(reports, Verdict::passed), count(reports, Verdict::failed),
                   count(reports, Verdict::warning), count(reports, Verdict::skipped),
                   options.waived.any()
                       ? fmt::format(", {} waived", count(reports, Verdict::waived))
                       : "");
    }
    return count(reports, Verdict::failed) == 0 ? 0 : 1;
}

}  // namespace
}  // namespace pinna::validator

int main(int argc, char** argv) {
    using namespace pinna::validator;
    try {
        const std::vector<std::string> words(argv + 1, argv + argc);
        if (words.size() == 1 && words[0] == "check") serve_checks();
        if (words.size() >= 2) {
            if (pinna::preload_sanitizer_of(words[0])) {
                const std::error_code cause = pinna::replace_process({argv, argv + argc});
                throw pinna::Error("it could not start again with the sanitizer: " +
                                   cause.message());
            }
            return validate(words[0], pinna::Json::parse(words[1]), std::span(words).subspan(2));
        }
        std::fputs("This program is started by pinna.\n", stderr);
        return 2;
    } catch (const std::exception& failure) {
        std::fprintf(stderr, "pinna: %s\n", failure.what());
        return 1;
    }
}
