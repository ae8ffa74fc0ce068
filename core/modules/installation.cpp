#include "pinna/installation.hpp"

#include "hosts/library_folder.hpp"
#include "platform/process.hpp"
#include "platform/system.hpp"

namespace pinna {
namespace {

/// The build tree has the same shape as an installation: see cmake/Folders.cmake.
const std::filesystem::path& prefix() {
    static const std::filesystem::path found = [] {
        const auto binary = binary_path();
        refuse_network_path(binary.string());
        for (auto folder = binary.parent_path(); folder.has_relative_path();
             folder = folder.parent_path()) {
            if (is_directory(folder / PINNA_DATA_DIR "/presets")) return folder;
        }
        throw Error(PINNA_DATA_DIR " was not found in any folder above " + binary.string());
    }();
    return found;
}

}  // namespace

std::string_view version() { return PINNA_VERSION; }
std::filesystem::path data_folder() { return prefix() / PINNA_DATA_DIR; }
std::filesystem::path library_folder() { return prefix() / PINNA_LIBRARY_DIR; }

}  // namespace pinna
