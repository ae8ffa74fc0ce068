#include "scene/file_names.hpp"

#include <algorithm>
#include <functional>
#include <nlohmann/json.hpp>

#include "scene/environment.hpp"

namespace pinna {
namespace {

namespace fs = std::filesystem;
using Rewrite = std::function<void(std::string& text, bool is_certainly_a_path)>;

void rewrite_paths(std::string_view key, Json& value, bool in_preset, const Rewrite& rewrite) {
    in_preset = in_preset || key == "renderer" || key == "rack" || key == "parameters";
    if (value.is_object()) {
        for (auto& [name, member] : value.get_ref<Json::object_t&>()) {
            rewrite_paths(name, member, in_preset, rewrite);
        }
    } else if (value.is_array()) {
        for (Json& item : value) rewrite_paths(key, item, in_preset, rewrite);
    } else if (value.is_string() && key != "name" && key != "description") {
        auto& text = value.get_ref<std::string&>();
        const bool looks_like_one = text.find_first_of("./") != std::string::npos;
        if (in_preset) {
            if (looks_like_one) rewrite(text, false);
        } else if (key == "file" || key == "trajectory" || key == "head" ||
                   (key == "directivity" && looks_like_one)) {
            rewrite(text, true);
        }
    }
}

/// A module's path may be followed by the name of one of its renderers.
bool leads_to_a_file(const fs::path& folder, const std::string& text) {
    std::error_code ignored;
    return is_regular_file(folder / text, ignored) ||
           is_regular_file(folder / text.substr(0, text.rfind(':')), ignored);
}

fs::path tidied(const fs::path& file) {
    std::error_code problem;
    const fs::path folder = weakly_canonical(absolute(file).parent_path(), problem);
    return problem ? absolute(file) : folder / file.filename();
}

}  // namespace

Json with_absolute_paths(std::string_view key, const JsonView& node) {
    Json value = node.json();
    const fs::path& folder = node.origin().folder;
    rewrite_paths(key, value, false, [&](std::string& text, bool is_certainly_a_path) {
        if (is_certainly_a_path || leads_to_a_file(folder, text))
            text = tidied(folder / text).string();
    });
    if (key == "environment") replace_size_by_corners(value);
    if (value.contains("environment") && key == "timeline") {
        replace_size_by_corners(value["environment"]);
    }
    return value;
}

void make_paths_relative(Json& scene, const fs::path& folder) {
    const fs::path base = weakly_canonical(folder);
    rewrite_paths("", scene, false, [&](std::string& text, bool is_certainly_a_path) {
        const fs::path file = text;
        if (!file.is_absolute() || !(is_certainly_a_path || leads_to_a_file({}, text))) return;
        const fs::path relative = file.lexically_relative(base);
        const auto steps_up = std::ranges::count(relative, fs::path(".."));
        const bool passes_the_root = steps_up >= std::ranges::distance(base.relative_path());
        if (relative.empty() || steps_up > 2 || passes_the_root) return;
        // Without a slash or an extension it would read as a name.
        const bool is_plain = !relative.has_parent_path() && !relative.has_extension();
        text = (is_plain ? "./" : "") + relative.generic_string();
    });
}

}  // namespace pinna
