#include "listening/storage/results_folder.hpp"

#include <algorithm>

#include "listening/storage/journal.hpp"

namespace pinna::listening {
namespace {

std::optional<AnswerFile> start_of(const std::filesystem::path& file) {
    try {
        const std::vector<JsonView> lines = read_journal(file).lines;
        if (!holds_answers(lines)) return std::nullopt;
        return parse_answer_file(file, {lines[0]});
    } catch (const Error&) {
        return std::nullopt;
    }
}

/// Of the files that lie where they belong, or else of the others.
std::vector<AnswerFile> find_starts(const std::filesystem::path& folder, bool in_place) {
    std::vector<std::filesystem::path> folders;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
        if (entry.is_directory(ignored)) folders.push_back(entry.path());
    }
    std::ranges::sort(folders);
    folders.insert(folders.begin(), folder);
    std::vector<AnswerFile> starts;
    for (const std::filesystem::path& one : folders) {
        for (const std::filesystem::path& file : journals_in(one)) {
            std::optional<AnswerFile> start = start_of(file);
            if (start && in_place == (one == folder || one.filename() == start->experiment.part))
                starts.push_back(std::move(*start));
        }
    }
    return starts;
}

}  // namespace

std::vector<AnswerFile> starts_in(const std::filesystem::path& folder) {
    return find_starts(folder, true);
}

std::vector<AnswerFile> misplaced_starts_in(const std::filesystem::path& folder) {
    return find_starts(folder, false);
}

std::vector<std::string> parts_in(const std::filesystem::path& folder) {
    std::vector<std::string> listed, found;
    for (const AnswerFile& start : starts_in(folder)) {
        if (start.path.parent_path() == (folder / "").parent_path()) continue;
        found.push_back(start.experiment.part);
        for (const std::string& name : start.session_starts[0].parts.written) {
            if (std::ranges::count(listed, name) == 0) listed.push_back(name);
        }
    }
    std::erase_if(listed,
                  [&](const std::string& name) { return std::ranges::count(found, name) == 0; });
    return listed;
}

}  // namespace pinna::listening
