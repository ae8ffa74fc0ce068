#pragma once

// What this system calls things, and what it lacks.

#include <array>
#include <filesystem>
#include <string>
#include <string_view>

#include "pinna/error.hpp"

namespace pinna {

#if defined(_WIN32)
inline constexpr std::string_view library_prefix = "";
inline constexpr std::string_view library_extension = ".dll";
inline constexpr std::string_view library_signature = "MZ";  ///< its first bytes
inline constexpr std::string_view program_extension = ".exe";
inline constexpr std::string_view folder_separators = "/\\";
inline constexpr char path_list_separator = ';';
inline constexpr std::string_view user_data_folder_in_words = "%APPDATA%";
/// Elsewhere a listening socket needs SO_REUSEADDR to open again at once. Here that would let two
/// programs share the port.
inline constexpr bool listeners_reuse_addresses = false;
inline constexpr bool has_network_paths = true;
inline constexpr std::array sound_backends{"wasapi", "wasapi-exclusive"};
inline constexpr const char* default_backend_in_words = "By default shared with other programs";
inline constexpr const char* no_devices_in_words = "Windows finds no sound card";
#else
inline constexpr std::string_view library_prefix = "lib";
inline constexpr std::string_view library_extension = ".so";
inline constexpr std::string_view library_signature = "\177ELF";
inline constexpr std::string_view program_extension = "";
inline constexpr std::string_view folder_separators = "/";
inline constexpr char path_list_separator = ':';
inline constexpr std::string_view user_data_folder_in_words = "~/.local/share";
inline constexpr bool listeners_reuse_addresses = true;
inline constexpr bool has_network_paths = false;
inline constexpr std::array sound_backends{"jack", "alsa"};
inline constexpr const char* default_backend_in_words = "By default JACK, if a server runs";
inline constexpr const char* no_devices_in_words =
    "no JACK server is running, and ALSA finds no sound card";
#endif

/// Throws Error for a path such as \\server\share\file. MinGW's std::filesystem would drop one of
/// the first two backslashes, and so lead to a folder on the current drive. Devices, as \\.\COM3
/// is, are let through.
inline void refuse_network_path(std::string_view path) {
    if (has_network_paths && path.find_first_not_of(folder_separators) == 2 &&
        path.substr(2).find_first_not_of('.') != 1) {
        throw Error(std::string(path) +
                    ": Pinna cannot use a network path; give the share a drive letter");
    }
}

/// Where programs keep this user's own files. Empty for a user without a home.
std::filesystem::path user_data_folder();

}  // namespace pinna
