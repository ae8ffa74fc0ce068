#include "studio/model/rack.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "analysis/loudness.hpp"
#include "io/text.hpp"
#include "platform/atomic_file.hpp"
#include "platform/system.hpp"
#include "studio/model/actions.hpp"

namespace pinna::studio {
namespace {

std::string name_of(const Json& reference) {
    if (reference.is_object())
        return name_of(reference.value("name", reference.value("renderer", Json())));
    if (!reference.is_string()) return to_text(reference);
    const std::filesystem::path text = reference.get<std::string>();
    return (text.is_absolute() ? text.stem() : text).string();
}

/// To the engine, a name means the first renderer of the rack that has it.
Json meant_by(const Json& scene, const Json& reference) {
    if (!reference.is_string() || !scene.contains("rack")) return reference;
    for (const Json& entry : scene["rack"]) {
        if (reference == name_of(entry)) return entry;
    }
    return reference;
}

Json current_renderer(const Studio& studio) {
    return meant_by(studio.document().json(),
                    studio.keys({CommandTarget::Kind::renderer})["renderer"]);
}

Json references_of(const Studio& studio) {
    Json rack = studio.document().json().value("rack", Json::array());
    const Json current = current_renderer(studio);
    if (std::ranges::find(rack, current) == rack.end()) rack.push_back(current);
    return rack;
}

Json written_in_place(const Json& reference) {
    return reference.is_object() ? reference : Json{{"renderer", reference}};
}

/// In the rack, at the start, and wherever the timeline switches to it.
void replace_renderer(Json& scene, const Json& old, const Json& renewed) {
    if (meant_by(scene, keys_at(scene, {CommandTarget::Kind::renderer}, -1)["renderer"]) == old)
        scene["renderer"] = renewed;
    for (std::size_t i = 0; scene.contains("timeline") && i < scene["timeline"].size(); ++i) {
        Json& entry = scene["timeline"][i];
        if (entry.contains("renderer") && meant_by(scene, entry["renderer"]) == old)
            entry["renderer"] = renewed;
    }
    if (scene.contains("rack")) std::ranges::replace(scene["rack"], old, renewed);
}

bool has_parameter(const Json* description, const std::string& name) {
    return description != nullptr &&
           std::ranges::any_of(description->at("parameters"),
                               [&](const Json& one) { return one["name"] == name; });
}

/// The values that a named preset or renderer gives its parameters, as far as they are known.
Json values_in(const Studio& studio, const std::string& name) {
    Json values = Json::object();
    if (studio.renderers().empty()) return values;
    for (const Json& preset : studio.renderers().at("presets")) {
        if (preset["name"] == name) return preset.value("parameters", values);
    }
    if (const Json* description = description_of(studio, name)) {
        for (const Json& one : description->at("parameters"))
            values[one["name"].get<std::string>()] = one["default"];
    }
    return values;
}

std::string word_for(const Json& value) {
    if (value.is_number()) return fmt::format("{:g}", value.get<double>());
    if (value.is_boolean()) return value.get<bool>() ? "on" : "off";
    return value.is_string() && !value.get<std::string>().empty() ? name_of(value) : "changed";
}

/// A word of the name that a changed parameter has made untrue is replaced, and marked by a star.
/// Other changes follow in brackets.
std::string slot_name(const Studio& studio, const Json& reference) {
    std::string name = name_of(reference);
    if (!reference.is_object()) return name;
    Json base = reference;
    while (base.is_object()) base = Json(base.value("renderer", Json()));
    const std::string preset = name_of(base);
    if (!name.starts_with(preset)) return name;  // The user has named it.
    const Json old = values_in(studio, preset);
    const Json changes = reference.value("parameters", Json::object());
    std::string words = preset + "-";
    std::string others;
    for (const auto& [key, value] : changes.items()) {
        if (old.contains(key) && old[key] == value) continue;
        const std::string was = old.contains(key) ? word_for(old[key]) : "";
        if (const auto at = words.find("-" + was + "-"); !was.empty() && at != std::string::npos) {
            words.replace(at + 1, was.size(), word_for(value));
        } else {
            others += fmt::format("{}{} {}", others.empty() ? "" : ", ", key, word_for(value));
        }
    }
    words.pop_back();
    if (reference.contains("then")) others += others.empty() ? "effects" : ", effects";
    return words + (words != preset ? "*" : "") + name.substr(preset.size()) +
           (others.empty() ? "" : " (" + others + ")");
}

/// Lets `change` have the current renderer's effects, each with its present values.
void change_effects(Studio& studio, const std::function<void(Json::array_t&)>& change) {
    const Json old = current_renderer(studio);
    Json preset = written_in_place(old);
    const Json playing = studio.parameters().value("effects", Json::array());
    const Json values = studio.parameters().value("parameters", Json::object());
    const Json written = studio.in_full(old).value("then", Json());
    if (written.size() != playing.size())
        throw Error("the effects of this renderer cannot be changed from here at present");
    Json::array_t effects;
    for (std::size_t i = 0; i < playing.size(); ++i) {
        const std::string prefix = playing[i].value("preset", "") + ".";
        Json& effect = effects.emplace_back(written_in_place(written[i]));
        for (const auto& [key, value] : values.items()) {
            if (!key.starts_with(prefix)) continue;
            effect["parameters"][key.substr(prefix.size())] = value;
            if (preset.contains("parameters")) preset["parameters"].erase(key);
        }
    }
    // A preset's own effects would come before those that are listed here.
    if (playing.size() > preset.value("then", Json()).size())
        preset["renderer"] = {{"renderer", preset["renderer"]}, {"then", nullptr}};
    change(effects);
    if (!effects.empty()) {
        preset["then"] = effects;
    } else {
        preset.erase("then");
    }
    studio.command({{"renderer", preset}},
                   [&](Json& scene) { replace_renderer(scene, old, preset); });
}

/// A warning of the matched renderers that have another loudness on this device; mostly empty.
std::string difference_on_device(const Scene& scene, const Json& rack,
                                 const std::vector<analysis::MatchedPreset>& matched,
                                 const EngineOptions& options, DeviceFit& fit,
                                 const Progress& progress) {
    std::string text;
    for (std::size_t i = 0; i < matched.size(); ++i) {
        const Json heard = fit.fitted_renderer(rack[i]);
        if (fit.known_way(rack[i]) != DeviceFit::Way::on_headphones) continue;
        const double more_db =
            analysis::match_loudness(scene, {to_text(heard)}, options, {}, progress)[0]
                .loudness_lufs +
            matched[i].gain_db - matched[i].loudness_lufs;
        if (std::abs(more_db) < 0.05) continue;
        text += fmt::format("Here you hear {} on headphones, {:.1f} dB {} than that. ",
                            in_quotes(matched[i].name), std::abs(more_db),
                            more_db > 0 ? "louder" : "softer");
    }
    return text.empty() ? text : text + "To compare by ear, tick Headphones and match again.";
}

}  // namespace

const Json* description_of(const Studio& studio, const std::string& name) {
    if (studio.renderers().empty()) return nullptr;
    for (const Json& renderer : studio.renderers().at("renderers")) {
        if (renderer["name"] == name) return &renderer;
    }
    return nullptr;
}

std::vector<RackSlot> slots_of(const Studio& studio) {
    const Json current = current_renderer(studio);
    std::vector<RackSlot> slots;
    bool is_found = false;
    for (const Json& reference : references_of(studio)) {
        const Json gain = written_in_place(reference).value("gain_db", Json());
        slots.push_back({slot_name(studio, reference), gain.is_number() ? gain.get<double>() : 0,
                         !is_found && reference == current});
        is_found |= slots.back().is_current;
    }
    return slots;
}

Json reference_of_slot(const Studio& studio, std::size_t slot) {
    return references_of(studio).at(slot);
}

void add_effect(Studio& studio, const std::string& reference) {
    change_effects(studio, [&](Json::array_t& effects) { effects.emplace_back(reference); });
}

void remove_effect(Studio& studio, std::size_t index) {
    change_effects(studio, [&](Json::array_t& effects) {
        if (index < effects.size())
            effects.erase(effects.begin() + static_cast<std::ptrdiff_t>(index));
    });
}

void move_effect_up(Studio& studio, std::size_t index) {
    change_effects(studio, [&](Json::array_t& effects) {
        if (index > 0 && index < effects.size()) std::swap(effects[index - 1], effects[index]);
    });
}

std::map<std::string, std::vector<std::string>> on_offer(const Studio& studio) {
    if (studio.renderers().empty()) return {};
    std::map<std::string, std::string> renderer_by_name;
    for (const Json& one : studio.renderers().at("renderers"))
        renderer_by_name[one["name"]] = one["name"];
    for (const Json& one : studio.renderers().at("presets"))
        renderer_by_name[one["name"]] = name_of(one["renderer"]);
    std::map<std::string, std::vector<std::string>> groups;
    for (const auto& [name, renderer] : renderer_by_name) {
        const Json* description = description_of(studio, renderer);
        if (description == nullptr || !description->value("effect", false))
            groups[renderer].push_back(name);
    }
    return groups;
}

const Json* current_description(const Studio& studio) {
    return description_of(studio, studio.parameters().value("renderer", ""));
}

Json current_preset(Studio& studio) {
    Json preset = studio.in_full(current_renderer(studio));
    if (!studio.parameters().empty()) preset["parameters"] = studio.parameters().at("parameters");
    return preset;
}

void switch_to(Studio& studio, std::size_t slot) {
    Json rack = references_of(studio);
    if (slot >= rack.size() || rack[slot] == current_renderer(studio)) return;
    if (meant_by(studio.document().json(), rack[slot]) != rack[slot])
        rack[slot] = written_in_place(rack[slot]);
    const Json command{{"renderer", rack[slot]}};
    studio.command(command, [&](Json& scene) {
        scene["rack"] = rack;  // The renderer that is left may not have been in it.
        fold(scene, command, studio.time_s());
    });
}

std::string file_parameter_of(const Studio& studio, const std::string& renderer) {
    const Json* description = description_of(studio, renderer);
    if (description == nullptr) return {};
    for (const Json& one : description->at("parameters")) {
        if (one["type"] == "file" && one["default"] == std::string()) return one["name"];
    }
    return {};
}

void add_to_rack(Studio& studio, const std::string& reference,
                 const std::map<std::string, std::string>& parameters) {
    Json rack = references_of(studio);
    Json added = reference;
    if (!parameters.empty()) added = {{"renderer", reference}, {"parameters", parameters}};
    const std::string name = name_of(added);
    const auto is_taken = [&](const Json& one) { return name_of(one) == name_of(added); };
    for (int copy = 2; std::any_of(rack.begin(), rack.end(), is_taken); ++copy) {
        added = written_in_place(added);
        added["name"] = fmt::format("{} {}", name, copy);
    }
    rack.push_back(added);
    studio.edit([&](Json& scene) {
        scene["rack"] = rack;
        fold(scene, {{"renderer", added}}, studio.time_s());
    });
    studio.select({{CommandTarget::Kind::renderer}});
}

void remove_current_renderer(Studio& studio) {
    Json rack = references_of(studio);
    if (rack.size() < 2) throw Error("a scene needs one renderer");
    rack.erase(std::find(rack.begin(), rack.end(), current_renderer(studio)));
    studio.edit([&](Json& scene) {
        scene["rack"] = rack;
        fold(scene, {{"renderer", rack[0]}}, studio.time_s());
    });
}

void match_rack_loudness(Studio& studio) {
    if (studio.playback() == nullptr) throw Error("a remote scene cannot be measured here");
    const Json rack = references_of(studio);
    const auto work = [&studio, rack, scene = studio.document().scene(),
                       options = studio.playback()->engine_options(),
                       fit = studio.playback()->fit()](
                          const BackgroundJob::ProgressCallback& report) {
        std::vector<std::string> presets;
        for (const Json& reference : rack) presets.push_back(to_text(reference));
        const auto goes_on = [&](std::int64_t) { return report(-1); };
        const auto matched = analysis::match_loudness(scene, presets, options, {}, goes_on);
        const std::string difference =
            difference_on_device(scene, rack, matched, options, *fit, goes_on);
        return BackgroundJob::Completion([&studio, rack, matched, difference] {
            if (references_of(studio) != rack)
                throw Error("the renderers changed while they were measured: match them again");
            studio.edit([&](Json& json) {
                for (std::size_t i = 1; i < matched.size(); ++i) {
                    Json preset = written_in_place(rack[i]);
                    preset["gain_db"] =
                        rounded(Json::parse(matched[i].preset).value("gain_db", 0.0), 0.01);
                    replace_renderer(json, rack[i], preset);
                }
            });
            studio.notify(
                Event::Kind::note,
                fmt::format("Every renderer now gives {:.1f} LUFS in a rendered file of this scene",
                            matched[0].loudness_lufs));
            if (!difference.empty()) studio.notify(Event::Kind::warning, difference);
        });
    };
    studio.start("Measuring loudness", work);
}

void set_parameter(Studio& studio, const std::string& name, const Json& value) {
    const Json old = current_renderer(studio);
    Json preset = written_in_place(old);
    preset["parameters"][name] = value;
    studio.command({{"parameters", {{name, value}}}},
                   [&](Json& scene) { replace_renderer(scene, old, preset); });
}

void set_preset_key(Studio& studio, const std::string& key, const Json& value) {
    const Json old = current_renderer(studio);
    Json preset = written_in_place(old);
    preset[key] = value;
    studio.command({{"renderer", preset}},
                   [&](Json& scene) { replace_renderer(scene, old, preset); });
}

void set_hrtf(Studio& studio, const std::string& file) {
    const Json resolved = current_preset(studio);
    Json monitor = resolved.value("monitor", Json());
    if (is_monitored_for_device(studio)) monitor = "headphones";
    if (!monitor.is_null()) {
        monitor = written_in_place(monitor);
        monitor["parameters"]["hrtf"] = file;
        return set_preset_key(studio, "monitor", monitor);
    }
    for (const char* name : {"hrtf", "brir"}) {
        if (has_parameter(current_description(studio), name))
            return set_parameter(studio, name, file);
    }
    throw Error(in_quotes(name_of(current_renderer(studio))) +
                " uses no HRTF: switch to a renderer for headphones first");
}

std::filesystem::path user_preset_folder() { return user_data_folder() / "pinna/presets"; }

void save_preset(Studio& studio, const std::filesystem::path& file) {
    if (studio.parameters().empty()) throw Error("no renderer is loaded");
    Json preset{{"version", 1}};
    preset.update(current_preset(studio));
    preset.erase("name");

    write_atomically(file, to_text(preset, true) + "\n");
    if (studio.playback() != nullptr) studio.ask_about_renderers();
    studio.notify(Event::Kind::note, "Saved the preset " + file.string());
}

}  // namespace pinna::studio
