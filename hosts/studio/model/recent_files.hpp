#pragma once

#include <filesystem>
#include <vector>

namespace pinna::studio {

/// Where this user's list is kept. Empty for a user without a home.
std::filesystem::path recent_scenes_list();

/// The last ten scenes that were opened or saved and still exist, the newest first.
std::vector<std::filesystem::path> recent_scenes(const std::filesystem::path& list);
/// Throws Error if the list cannot be written.
void remember_scene(const std::filesystem::path& list, const std::filesystem::path& scene);

}  // namespace pinna::studio
