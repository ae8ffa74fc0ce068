#include "hrtf/sofa/reader_process.hpp"

#include "hrtf/failure.hpp"
#include "pinna/error.hpp"
#include "platform/process.hpp"
#include "platform/system.hpp"

namespace pinna::hrtf {
namespace {

namespace fs = std::filesystem;

/// Looks above the shared library that holds this code, then above the program.
fs::path find_reader() {
    const std::string reader_in_installation =
        PINNA_LIBRARY_DIR "/pinna-sofa-reader" + std::string(program_extension);
    for (fs::path folder : {binary_path(), program_path()}) {
        for (std::error_code ignored; folder.has_relative_path();) {
            folder = folder.parent_path();
            if (exists(folder / reader_in_installation, ignored))
                return folder / reader_in_installation;
        }
    }
    fail(reader_in_installation, "this part of the installation is missing");
}

}  // namespace

const fs::path& reader_program() {
    static const fs::path found = find_reader();
    return found;
}

ChildProcess start_reader(const fs::path& file) {
    const std::string program = reader_program().string();
    try {
        return ChildProcess({program, file.string()}, ChildProcess::Link::standard_output);
    } catch (const Error& failure) {
        fail(file.string(), "{}", failure.what());
    }
}

}  // namespace pinna::hrtf
