#include "studio/model/recent_files.hpp"

#include <algorithm>
#include <fstream>

#include "platform/atomic_file.hpp"
#include "platform/system.hpp"

namespace pinna::studio {

constexpr std::size_t most_recent_scenes = 10;

std::filesystem::path recent_scenes_list() {
    const std::filesystem::path folder = user_data_folder();
    return folder.empty() ? folder : folder / "pinna/recent-scenes.txt";
}

std::vector<std::filesystem::path> recent_scenes(const std::filesystem::path& list) {
    std::vector<std::filesystem::path> scenes;
    std::ifstream lines(list, std::ios::binary);
    std::error_code ignored;
    for (std::string line; scenes.size() < most_recent_scenes && std::getline(lines, line);) {
        if (std::filesystem::is_regular_file(line, ignored)) scenes.emplace_back(line);
    }
    return scenes;
}

void remember_scene(const std::filesystem::path& list, const std::filesystem::path& scene) {
    if (list.empty() || scene.empty()) return;
    const std::filesystem::path newest = absolute(scene).lexically_normal();
    std::string text = newest.string() + "\n";
    for (const std::filesystem::path& older : recent_scenes(list)) {
        if (older != newest) text += older.string() + "\n";
    }
    std::error_code ignored;
    create_directories(list.parent_path(), ignored);
    write_atomically(list, text);
}

}  // namespace pinna::studio
