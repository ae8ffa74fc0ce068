#include "listening/stimuli/file_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "hosts/library_folder.hpp"
#include "io/audio/reader.hpp"
#include "io/text.hpp"
#include "listening/design/digest.hpp"

namespace pinna::listening {
namespace {

using StimulusFile = Provenance::StimulusFile;

/// How many names at the ends of two paths are the same.
std::size_t common_ending(std::filesystem::path one, std::filesystem::path other) {
    std::size_t count = 0;
    for (; one.has_filename() && one.filename() == other.filename(); ++count) {
        one = one.parent_path();
        other = other.parent_path();
    }
    return count;
}

/// For a file whose role was not stored, as Pinna 1.0 stored none: the hashes of the files whose
/// paths end most like its own.
std::set<std::string> hashes_by_path(const Provenance& then, const StimulusFile& file) {
    std::map<std::size_t, std::set<std::string>> by_likeness{{0, {}}};
    for (const StimulusFile& old : then.files) {
        by_likeness[common_ending(old.path, file.path)].insert(old.sha256);
    }
    return by_likeness.rbegin()->second;
}

/// Every build of Pinna has other bytes in its own modules. Their versions say if they sound alike.
bool is_only_rebuilt(const Provenance& then, const Provenance& now, const StimulusFile& file) {
    std::error_code ignored;
    const auto folder = std::filesystem::path(file.path).parent_path();
    const auto is_same = [](const Provenance::Condition& one, const Provenance::Condition& other) {
        return one.renderer == other.renderer && one.version == other.version;
    };
    return equivalent(folder, library_folder() / "modules", ignored) &&
           std::ranges::equal(then.conditions, now.conditions, is_same);
}

}  // namespace

void FileList::add(const std::string& reader, const std::filesystem::path& file) {
    const std::string path = std::filesystem::weakly_canonical(file).generic_string();
    if (!by_path_.contains(path)) {
        std::string identity = file_identity(path);
        files_.push_back({path, sha256_of_file(path)});
        identities_.push_back(std::move(identity));
        by_path_[path] = files_.size() - 1;
    }
    const std::size_t place = by_path_[path];
    const std::string first = reader + ": " + file.filename().string();
    for (int number = 1;; ++number) {
        const auto [role, is_new] = by_role_.try_emplace(
            number == 1 ? first : fmt::format("{} ({})", first, number), place);
        if (is_new) files_[place].roles.push_back(role->first);
        if (role->second == place) return;
    }
}

void FileList::require_unchanged() {
    for (std::size_t i = 0; i < files_.size(); ++i) {
        const std::string identity = file_identity(files_[i].path);
        if (identity != identities_[i] && sha256_of_file(files_[i].path) != files_[i].sha256) {
            throw Error(files_[i].path +
                        ": it has changed since this run began; put it back to go on");
        }
        identities_[i] = identity;
    }
}

void require_same_materials(const Provenance& then, const Provenance& now,
                            const std::string& answers, const Note& note) {
    const auto refuse = [&](const std::string& what) {
        throw Error(
            fmt::format("{}: it has changed since {} was begun; put it back as it was, or "
                        "begin again under another name",
                        what, answers));
    };
    for (const auto& [name, hash] : now.lists) {
        const auto old = then.lists.find(name);
        if (old == then.lists.end() || old->second != hash)
            refuse("the list of the variable " + in_quotes(name));
    }
    std::map<std::string, std::string> by_role;
    for (const StimulusFile& old : then.files) {
        for (const std::string& role : old.roles) by_role[role] = old.sha256;
    }
    for (const StimulusFile& file : now.files) {
        const bool is_same = std::ranges::all_of(file.roles, [&](const std::string& role) {
            const auto old = by_role.find(role);
            return old != by_role.end() ? old->second == file.sha256
                                        : hashes_by_path(then, file).contains(file.sha256);
        });
        if (is_same) continue;
        if (!is_only_rebuilt(then, now, file)) refuse(file.path);
        note(
            fmt::format("warning: {} is of another build of Pinna than the subject began with; its "
                        "renderers have the same versions",
                        file.path));
    }
}

}  // namespace pinna::listening
