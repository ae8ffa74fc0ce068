#include <fmt/chrono.h>
#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "cli/subcommands.hpp"
#include "io/text.hpp"
#include "pinna/installation.hpp"
#include "platform/atomic_file.hpp"
#include "platform/system.hpp"

namespace pinna::cli {
namespace {

namespace fs = std::filesystem;

/// A language, and the SDK's example that its projects start from.
struct ProjectTemplate {
    std::string_view language;
    const char* example;
    const char* example_name;
    const char* parameters;
    // In these, {name} is the renderer's name and {crate} its spelling for Cargo.
    const char* source;
    const char* module;
    const char* installed;  ///< what to call the module in a folder of modules
    const char* build;      ///< a command, or ""
    const char* ignored;
};

constexpr const char* cmake_build = "cmake -B build && cmake --build build";
constexpr std::array starters{
    ProjectTemplate{"c", "panner.c", "panner", R"({"width": 1})", "{name}.c",
                    "build/{name}{library}", "{name}{library}", cmake_build, "/build/"},
    ProjectTemplate{"cpp", "sphere.cpp", "sphere", R"({"radius": 0.0875})", "{name}.cpp",
                    "build/{name}{library}", "{name}{library}", cmake_build, "/build/"},
    ProjectTemplate{"python", "panner.py", "panner", R"({"width": 1})", "{name}.py", "{name}.py",
                    "{name}.py", "", "/.venv/"},
    ProjectTemplate{"rust", "rust/src/lib.rs", "panner", R"({"width": 1})", "src/lib.rs",
                    "target/release/{library_prefix}{crate}{library}", "{name}{library}",
                    "cargo build --release", "/target/"}};

constexpr const char* cmake_lists = R"(cmake_minimum_required(VERSION 3.18)
project({name} LANGUAGES {language})

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo)
endif()

# The hint is the Pinna that wrote this project. For another, set CMAKE_PREFIX_PATH.
find_package(Pinna 1 REQUIRED HINTS [==[{package}]==])

pinna_add_renderer(renderer {source})
set_target_properties(renderer PROPERTIES OUTPUT_NAME {name})
)";

constexpr const char* preset_text = R"({{
  "description": "The renderer, with its settings.",
  "renderer": "{module}",
  "parameters": {parameters}
}}
)";

constexpr const char* scene_text = R"({{
  "description": "Noise that circles the listener every four seconds, to the left first.",
  "renderer": "{preset}",
  "sources": [
    {{"name": "noise", "signal": {{"generator": "pink", "amplitude": 0.05}},
     "position": {{"azimuth": 0, "distance": 1.4}}, "velocity": {{"azimuth": 90}}}}
  ]
}}
)";

constexpr const char* steps = R"(    pinna validate {module}
    pinna render {scene} --duration 4 -o out.wav
    pinna play {scene} --watch
)";

constexpr const char* readme = R"(# {name}

A renderer for Pinna. To check it and hear it:

{steps}
With `--watch`, each change of `{module}` or of `{name}.json` is heard at once.
To use it anywhere as `-r {name}`, copy `{module}` to `{user_folder}/pinna/modules/{installed}`.
)";

void require_name(const std::string& name) {
    constexpr std::string_view allowed = "abcdefghijklmnopqrstuvwxyz0123456789-_";
    if (name.empty() || name.size() > 64 || name[0] == '-' ||
        name.find_first_not_of(allowed) != std::string::npos) {
        throw UsageError(in_quotes(name) +
                         " cannot name a renderer: use up to 64 lower-case letters, digits, - and "
                         "_, as in my-panner");
    }
}

using ProjectFiles = std::vector<std::pair<std::string, std::string>>;

/// A file of the examples, as the new project's own.
std::string example_text(const char* file, const char* old_name, const std::string& name) {
    std::string text = read_text(data_folder() / "examples" / file);
    const auto replace = [&text](const std::string& old_value, const std::string& new_value) {
        const std::size_t at = text.find(in_quotes(old_value));
        if (at != std::string::npos) text.replace(at + 1, old_value.size(), new_value);
    };
    replace("The Pinna authors", "Your name");
    replace("2026-12-21", fmt::format("{:%Y-%m-%d}", fmt::localtime(std::time(nullptr))));
    replace(old_name, name);
    return text;
}

/// Cargo takes no digit at the start, and no name of Rust's own, so each has a word before it.
std::string crate_name(std::string name) {
    std::ranges::replace(name, '-', '_');
    return "pinna_" + name;
}

/// What the language's own tools need.
ProjectFiles build_files(const ProjectTemplate& starter, const std::string& name,
                         const std::string& source) {
    if (starter.language == "python") return {};
    if (starter.language == "rust") {
        return {
            {"Cargo.toml", example_text("rust/Cargo.toml", starter.example_name, crate_name(name))},
            {"src/abi.rs", read_text(data_folder() / "examples/rust/src/abi.rs")}};
    }
    const auto package = (data_folder() / PINNA_DATA_TO_LIB / "cmake/Pinna").lexically_normal();
    return {
        {"CMakeLists.txt",
         fmt::format(cmake_lists, fmt::arg("name", name),
                     fmt::arg("language", starter.language == "c" ? "C" : "CXX"),
                     fmt::arg("package", package.generic_string()), fmt::arg("source", source))}};
}

void write_project(const std::string& name, const ProjectTemplate& starter) {
    const fs::path folder = name;
    const auto named = [&name](const char* pattern) {
        return fmt::format(
            fmt::runtime(pattern), fmt::arg("name", name), fmt::arg("crate", crate_name(name)),
            fmt::arg("library", library_extension), fmt::arg("library_prefix", library_prefix));
    };
    const std::string source = named(starter.source);
    const std::string module = named(starter.module);
    const std::string scene_file = name == "scene" ? "orbit.json" : "scene.json";
    const std::string commands =
        (*starter.build == 0 ? "" : fmt::format("    {}\n", starter.build)) +
        fmt::format(steps, fmt::arg("module", module), fmt::arg("scene", scene_file));
    ProjectFiles files = build_files(starter, name, source);
    files.insert(files.end(),
                 {{source, example_text(starter.example, starter.example_name, name)},
                  {name + ".json", fmt::format(preset_text, fmt::arg("module", module),
                                               fmt::arg("parameters", starter.parameters))},
                  {scene_file, fmt::format(scene_text, fmt::arg("preset", name + ".json"))},
                  {"README.md", fmt::format(readme, fmt::arg("name", name),
                                            fmt::arg("steps", commands), fmt::arg("module", module),
                                            fmt::arg("user_folder", user_data_folder_in_words),
                                            fmt::arg("installed", named(starter.installed)))},
                  {".gitignore", fmt::format("{}\n/out.wav\n", starter.ignored)}});

    std::error_code problem;
    if (!fs::create_directory(folder, problem)) {
        const bool exists = !problem || problem == std::errc::file_exists;
        throw Error(name + ": " + (exists ? "it is there already" : problem.message()));
    }
    try {
        for (const auto& [file, content] : files) {
            fs::create_directories((folder / file).parent_path(), problem);
            write_atomically(folder / file, content);
        }
    } catch (const Error&) {
        fs::remove_all(folder, problem);
        throw;
    }
    fmt::print(stderr, "Wrote {0}/{1} and its project. Next:\n\n    cd {0}\n{2}", name, source,
               commands);
}

}  // namespace

void add_new(CommandLine& line) {
    struct NewOptions {
        std::string name;
        std::string language = "cpp";
    };
    const auto options = std::make_shared<NewOptions>();
    Subcommand command =
        line.add("new", "Write a ready-to-build project for a renderer, in ./NAME");
    command.required("NAME", "", options->name, "The renderer's name");
    command.option("--lang", "c|cpp|python|rust", options->language, "Its language; cpp by default",
                   {"c", "cpp", "python", "rust"});
    command.action([options] {
        require_name(options->name);
        write_project(options->name,
                      *std::ranges::find(starters, options->language, &ProjectTemplate::language));
        return 0;
    });
}

}  // namespace pinna::cli
