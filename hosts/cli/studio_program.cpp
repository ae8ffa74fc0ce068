#include "cli/studio_program.hpp"

#include <string>
#include <system_error>

#include "pinna/installation.hpp"
#include "platform/process.hpp"

namespace pinna::cli {

void exec_studio(char** argv) {
    const std::string program =
        (data_folder() / PINNA_DATA_TO_BIN / "pinna-studio").lexically_normal().string();
    std::vector<std::string> words{program};
    while (*++argv != nullptr) words.emplace_back(*argv);
    const std::error_code cause = replace_process(words);
    throw Error(program + ": " +
                (cause == std::errc::no_such_file_or_directory
                     ? "it is not built; use ./run studio, or configure with -DPINNA_STUDIO=ON"
                     : cause.message()));
}

}  // namespace pinna::cli
