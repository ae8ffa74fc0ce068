// A folder of results holds a file for each subject. That of an experiment with parts holds a
// folder of such files for each part.
#pragma once

#include "listening/storage/answer_file.hpp"

namespace pinna::listening {

/// The first lines of the files of answers in `folder`, and in the folders of its parts. A file
/// that is damaged or of another kind is left out: the analysis will name it.
std::vector<AnswerFile> starts_in(const std::filesystem::path& folder);
/// The same of the files in folders that do not have the name of their part.
std::vector<AnswerFile> misplaced_starts_in(const std::filesystem::path& folder);

/// The parts that have answers in `folder`, in the order in which the experiment lists them. None
/// for an experiment without parts.
std::vector<std::string> parts_in(const std::filesystem::path& folder);

}  // namespace pinna::listening
