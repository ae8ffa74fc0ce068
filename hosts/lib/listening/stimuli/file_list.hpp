#pragma once

#include <map>

#include "listening/storage/answer_file.hpp"

namespace pinna::listening {

using Note = std::function<void(const std::string&)>;

/// The files that stimuli are made of, each with its hash and its roles. A role says what reads the
/// file, and under which name, so it stays the same when a study's folder is moved.
class FileList {
public:
    /// `reader` is a place in the experiment, such as "scenes.speech". Throws Error.
    void add(const std::string& reader, const std::filesystem::path& file);
    const std::vector<Provenance::StimulusFile>& files() const { return files_; }

    /// Throws Error if one has changed since it was added.
    void require_unchanged();

private:
    std::vector<Provenance::StimulusFile> files_;
    std::vector<std::string> identities_;         ///< of each
    std::map<std::string, std::size_t> by_path_;  ///< their places
    std::map<std::string, std::size_t> by_role_;
};

/// Throws Error unless each file has the content that the file in its role had `then`, and each
/// list the same items. `answers` names the subject's file in messages.
void require_same_materials(const Provenance& then, const Provenance& now,
                            const std::string& answers, const Note& note);

}  // namespace pinna::listening
