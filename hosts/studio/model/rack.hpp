#pragma once

// The scene's renderers. What changes them throws Error if it is refused.

#include "studio/model/studio.hpp"

namespace pinna::studio {

struct RackSlot {
    /// What its preset is called, if that is still true, and else with what has been changed.
    std::string name;
    double gain_db = 0;
    bool is_current = false;

    bool operator==(const RackSlot&) const = default;
};

/// The scene's `rack`, and after it the current renderer if that is none of them.
std::vector<RackSlot> slots_of(const Studio& studio);
/// What a slot's renderer is in the scene.
Json reference_of_slot(const Studio& studio, std::size_t slot);
/// The names that can be added, by the renderer that they use.
std::map<std::string, std::vector<std::string>> on_offer(const Studio& studio);
/// How the current renderer describes itself; null until that is known.
const Json* current_description(const Studio& studio);
/// Of the renderer or effect of that name, or null.
const Json* description_of(const Studio& studio, const std::string& name);

/// The current renderer, written out so that it needs no other preset.
Json current_preset(Studio& studio);

/// The file of the HRTF or the room responses that the current renderer, or else its monitor, is
/// heard through. Empty for the default HRTF, and nothing if there is none.
std::optional<std::string> hrtf_in_use(Studio& studio);
/// Whether its loudspeakers are heard on headphones only because the device is too narrow.
bool is_monitored_for_device(Studio& studio);
/// Whether the device is too narrow for it, and it cannot be heard on headphones either.
bool is_silent_on_device(const Studio& studio);
/// Why one of its parameters changes nothing at present; empty if it may. Modules do not describe
/// this, so it is known of the shipped renderers alone.
std::string why_unused(const Studio& studio, const std::string& parameter);

/// Does nothing beyond the last slot.
void switch_to(Studio& studio, std::size_t slot);
/// Adds a preset or a renderer, by name or by path, and switches to it.
void add_to_rack(Studio& studio, const std::string& reference,
                 const std::map<std::string, std::string>& parameters = {});
/// The first parameter of that renderer that names a file and has no default; empty if none does.
std::string file_parameter_of(const Studio& studio, const std::string& renderer);
/// Switches to the first that is left.
void remove_current_renderer(Studio& studio);
/// Starts a job that gives each slot the gain that makes it as loud as the first, in a rendered
/// file. It warns of those that are then louder or softer on this device.
void match_rack_loudness(Studio& studio);

// These change the current renderer, and its slot with it.
void set_parameter(Studio& studio, const std::string& name, const Json& value);
/// `key` is "name", "gain_db" or "monitor".
void set_preset_key(Studio& studio, const std::string& key, const Json& value);
/// Its own HRTF or room responses, or else its monitor's.
void set_hrtf(Studio& studio, const std::string& file);

/// The effects that can be added, by name.
std::vector<std::string> effects_on_offer(const Studio& studio);
/// Appends one to the current renderer's chain, by name or by path.
void add_effect(Studio& studio, const std::string& reference);
void remove_effect(Studio& studio, std::size_t index);
/// Exchanges it with the one before it.
void move_effect_up(Studio& studio, std::size_t index);

/// Where presets are found by name.
std::filesystem::path user_preset_folder();
/// Writes the current renderer with every value, so that it needs no other preset.
void save_preset(Studio& studio, const std::filesystem::path& file);

}  // namespace pinna::studio
