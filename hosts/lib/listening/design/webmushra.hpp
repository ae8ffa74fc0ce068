#pragma once

#include <vector>

#include "io/json.hpp"

namespace pinna::listening {

struct ImportedStudy {
    JsonView study;
    std::vector<std::string> warnings;  ///< what is left out, or done otherwise
};

/// The pages of a webMUSHRA YAML file as an experiment with parts. Throws Error, also in a build
/// that reads no other program's formats.
ImportedStudy import_webmushra(const std::filesystem::path& file);

}  // namespace pinna::listening
