#include "cli/options/command_line.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>
#include <span>

#include "io/text.hpp"
#include "pinna/installation.hpp"
#include "platform/process.hpp"
#include "platform/system.hpp"

namespace pinna::cli {
namespace {

template <class Number>
void add_number(CLI::App& app, const std::string& names, const std::string& meta,
                std::optional<Number>& value, const std::string& help, Number minimum,
                Number maximum) {
    // Not by CLI11, which would read 064 as octal.
    const auto take = [&value, names, minimum, maximum](const std::string& text) {
        Number given{};
        const char* end = text.data() + text.size();
        const auto [stop, fault] =
            std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, given);
        if (stop != end || fault == std::errc::invalid_argument || !std::isfinite(given)) {
            throw UsageError(fmt::format("{}: expected a {}number, not {}", names,
                                         std::is_integral_v<Number> ? "whole " : "",
                                         in_quotes(text)));
        }
        if (fault != std::errc{} || given < minimum || given > maximum) {
            throw UsageError(fmt::format("{}: {} is outside the limits of {} to {}", names, text,
                                         minimum, maximum));
        }
        value = given;
    };
    app.add_option_function<std::string>(names, take, help)->type_name(meta);
}

/// An empty word is most often a shell variable that was never set.
std::string refuse_empty(const std::string& word) { return word.empty() ? "it is empty" : ""; }

int report_failure(const std::string& message, int status) {
    fmt::print(stderr, "pinna: {}\n", message);
    return status;
}

/// Says which option of the chosen subcommand is misspelt, if one is.
std::optional<std::string> unknown_option(const CLI::App& app) {
    if (app.get_subcommands().empty()) return std::nullopt;
    const CLI::App& command = *app.get_subcommands().front();
    std::vector<std::string> names;
    for (const CLI::Option* option : command.get_options()) {
        for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
    }
    for (const std::string& word : command.remaining()) {
        if (word.size() <= 2 || !word.starts_with("--")) continue;
        const std::string name = word.substr(0, word.find('='));
        return "unknown option " + in_quotes(name) + suggestion(name, names);
    }
    return std::nullopt;
}

}  // namespace

std::vector<std::string> split_at_commas(const std::string& text) {
    std::vector<std::string> parts(1);
    for (const char c : text) {
        if (c == ',') {
            parts.emplace_back();
        } else {
            parts.back() += c;
        }
    }
    return parts;
}

void Subcommand::required(const std::string& names, const std::string& meta, std::string& value,
                          const std::string& help) {
    app_->add_option(names, value, help)->type_name(meta)->required()->check(refuse_empty);
}

void Subcommand::option(const std::string& names, const std::string& meta, std::string& value,
                        const std::string& help, const std::vector<std::string>& choices) {
    CLI::Option* added = app_->add_option(names, value, help)->type_name(meta);
    added->check(refuse_empty);
    if (!choices.empty()) added->check(CLI::IsMember(choices).description(""));
}

void Subcommand::option(const std::string& names, const std::string& meta,
                        std::optional<int>& value, const std::string& help, int minimum,
                        int maximum) {
    add_number(*app_, names, meta, value, help, minimum, maximum);
}

void Subcommand::option(const std::string& names, const std::string& meta,
                        std::optional<double>& value, const std::string& help, double minimum,
                        double maximum) {
    add_number(*app_, names, meta, value, help, minimum, maximum);
}

void Subcommand::each(const std::string& names, const std::string& meta,
                      const std::function<void(const std::string&)>& take,
                      const std::string& help) {
    app_->add_option_function<std::string>(names, take, help)->type_name(meta)->trigger_on_parse();
}

void Subcommand::flag(const std::string& names, bool& value, const std::string& help) {
    app_->add_flag(names, value, help);
}

void Subcommand::action(std::function<int()> run) {
    app_->callback([status = status_, run = std::move(run)] { *status = run(); });
}

CommandLine::CommandLine()
    : app_(std::make_unique<CLI::App>("Pinna: a real-time spatial-audio host", "pinna")) {
    app_->allow_windows_style_options(false);  // a word that begins with a slash is a path
    app_->set_version_flag("--version", "pinna " + std::string(version()));
    app_->require_subcommand(1);
    app_->footer(
        "Try: pinna render orbit -o orbit.wav\n`pinna COMMAND --help` lists a command's options.");
}

CommandLine::~CommandLine() = default;

Subcommand CommandLine::add(const std::string& name, const std::string& help) {
    return {*app_->add_subcommand(name, help)->footer(""), status_};
}

void CommandLine::add_left_out(const std::string& name, const std::string& reason) {
    add(name, "(left out of this build)");
    left_out_[name] = reason;
}

int CommandLine::run(int argc, char** argv) {
    if (argc < 2) {
        fmt::print(stderr, "{}", app_->help());
        return 2;
    }
    std::string help_flag = "--help";
    if (std::string_view(argv[1]) == "help") {  // `pinna help X` is `pinna X --help`
        std::rotate(argv + 1, argv + 2, argv + argc);
        argv[argc - 1] = help_flag.data();
    }
    if (const auto lacking = left_out_.find(argv[1]); lacking != left_out_.end()) {
        return report_failure(
            in_quotes(argv[1]) + " was left out of this build: " + lacking->second, 1);
    }
    std::vector<std::string> names;
    for (const CLI::App* known : app_->get_subcommands({})) names.push_back(known->get_name());
    if (argv[1][0] != '-' && std::ranges::find(names, argv[1]) == names.end()) {
        return report_failure("unknown command " + in_quotes(argv[1]) + suggestion(argv[1], names),
                              2);
    }
    survive_file_size_limit();  // so that a file beyond its quota is an error like any other
    try {
        std::error_code ignored;
        refuse_network_path(std::filesystem::current_path(ignored).string());
        for (const std::string_view word : std::span(argv + 1, argv + argc)) {
            refuse_network_path(word.starts_with("--") ? word.substr(word.find('=') + 1) : word);
        }
        app_->parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        if (error.get_exit_code() == 0) return app_->exit(error);
        return report_failure(
            unknown_option(*app_).value_or(std::string(error.what()) + "; see --help"), 2);
    } catch (const UsageError& error) {
        return report_failure(error.what(), 2);
    } catch (const std::bad_alloc&) {
        return report_failure("there is not enough memory", 1);
    } catch (const std::exception& error) {
        return report_failure(error.what(), 1);
    }
    if (std::fflush(stdout) != 0) return report_failure("standard output could not be written", 1);
    return status_;
}

}  // namespace pinna::cli
