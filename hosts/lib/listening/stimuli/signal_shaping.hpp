// What a scene in an experiment may say beyond any other scene: a signal's "gate", several files
// joined in one signal, a source's "snr_db", and a "duration" that follows a source.
#pragma once

#include <filesystem>
#include <map>
#include <set>

#include "io/json.hpp"
#include "pinna/engine.hpp"

namespace pinna::listening {

using MemorySounds = std::map<std::string, std::shared_ptr<const Sound>>;

class SignalShaper {
public:
    /// What a plain scene needs beside its JSON.
    struct Shaped {
        MemorySounds sounds;                    ///< that it plays from memory
        std::set<std::filesystem::path> files;  ///< that those were made of
        std::vector<std::string> warnings;
    };

    /// Rewrites `scene`, whose paths are relative to `folder`, as a plain scene. Throws Error.
    Shaped make_plain(Json& scene, const std::filesystem::path& folder);

private:
    class Rewriter;
    std::map<std::string, double> powers_;  ///< of signals, by their JSON and rate
};

}  // namespace pinna::listening
