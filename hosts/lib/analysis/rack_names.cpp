#include "analysis/rack_names.hpp"

#include <nlohmann/json.hpp>

#include "pinna/error.hpp"

namespace pinna::analysis {
namespace {

bool is_called(const Json& entry, const std::string& name, const EngineOptions& given) {
    const Json* base = &entry;
    for (; base->is_object() && base->contains("renderer"); base = &base->at("renderer")) {
        if (base->contains("name")) return base->at("name") == name;
    }
    if (!base->is_string()) return false;
    if (entry == name) return true;
    const std::filesystem::path file = base->get<std::string>();
    if (*base != name && !file.has_parent_path()) return false;
    EngineOptions options;
    options.modules = given.modules;
    options.isolate = given.isolate;
    try {
        return Engine(Scene().with("renderer", to_text(entry)), options).status().renderer == name;
    } catch (const Error&) {
        return *base == name || file.stem() == name;  // Whoever uses it will say what is wrong.
    }
}

}  // namespace

std::optional<Json> rack_entry_named(const Json& scene, const Json& reference,
                                     const EngineOptions& options) {
    if (!reference.is_string() || !scene.contains("rack")) return std::nullopt;
    for (const Json& entry : scene["rack"]) {
        if (is_called(entry, reference.get<std::string>(), options))
            return std::make_optional(entry);
    }
    return std::nullopt;
}

Json first_renderer(const Json& scene, const EngineOptions& options) {
    if (const Json named = scene.value("renderer", Json()); !named.is_null())
        return rack_entry_named(scene, named, options).value_or(named);
    const Json rack = scene.value("rack", Json());
    return rack.empty() ? Json("headphones") : rack.front();
}

}  // namespace pinna::analysis
