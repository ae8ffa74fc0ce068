#pragma once

#include <array>
#include <cstdlib>
#include <filesystem>

#include "pinna/error.hpp"
#include "platform/process.hpp"
#include "platform/system.hpp"

namespace pinna {

/// The interpreter for a user's Python file: that of a .venv beside it, or PINNA_PYTHON, or the one
/// on the PATH. Throws Error.
inline std::filesystem::path find_python(const std::filesystem::path& file) {
    namespace fs = std::filesystem;
    std::error_code ignored;
    if (const fs::path own = fs::weakly_canonical(file, ignored).parent_path() / ".venv";
        fs::is_directory(own, ignored)) {
        return own /
               (fs::is_directory(own / "Scripts", ignored) ? "Scripts/python.exe" : "bin/python");
    }
    if (const char* named = std::getenv("PINNA_PYTHON"); named != nullptr && *named != 0) {
        fs::path program =
            fs::path(named).has_parent_path() ? fs::path(named) : find_program(named);
        if (program.empty() || !fs::is_regular_file(program, ignored)) {
            throw Error(std::string("PINNA_PYTHON is ") + named + ", and there is no such program");
        }
        return program;
    }
    // On Windows, python3.exe is often no more than a link to the Microsoft Store.
    constexpr bool is_plain_name_first = program_extension == ".exe";
    const auto names =
        is_plain_name_first ? std::array{"python", "python3"} : std::array{"python3", "python"};
    for (const char* name : names) {
        if (fs::path program = find_program(name); !program.empty()) return program;
    }
    throw Error(std::string("it needs Python, and ") + names[0] +
                " is not on the PATH; set PINNA_PYTHON");
}

}  // namespace pinna
