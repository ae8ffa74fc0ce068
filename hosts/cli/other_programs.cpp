#include "cli/other_programs.hpp"

#include <string>
#include <system_error>

#include "pinna/installation.hpp"
#include "platform/process.hpp"

namespace pinna::cli {
namespace {

[[noreturn]] void exec_program(const char* name, char** argv, const std::string& remedy) {
    const std::string program =
        (data_folder() / PINNA_DATA_TO_BIN / name).lexically_normal().string();
    std::vector<std::string> words{program};
    while (*++argv != nullptr) words.emplace_back(*argv);
    const std::error_code cause = replace_process(words);
    throw Error(program + ": " +
                (cause == std::errc::no_such_file_or_directory ? "it is not built; " + remedy
                                                               : cause.message()));
}

}  // namespace

void exec_studio(char** argv) {
    exec_program("pinna-studio", argv, "use ./run studio, or configure with -DPINNA_STUDIO=ON");
}

void exec_web(char** argv) { exec_program("pinna-web", argv, "configure with -DPINNA_WEB=ON"); }

}  // namespace pinna::cli
