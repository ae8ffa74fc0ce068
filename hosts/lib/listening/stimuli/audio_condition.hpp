#pragma once

#include "listening/stimuli/file_list.hpp"

namespace pinna::listening {

/// Turns a condition with the key "audio" into a plain preset, and `scene` into one through which
/// that preset plays the file's channels as they are. Its paths are relative to `folder`. Throws
/// Error.
void play_audio_file(Json& condition, Json& scene, const std::string& scene_name,
                     const std::filesystem::path& folder, const Note& note);

}  // namespace pinna::listening
