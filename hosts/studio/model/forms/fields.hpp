#pragma once

#include <functional>
#include <string>
#include <vector>

#include "studio/model/studio.hpp"

namespace pinna::studio {

/// One control of a form, with its present value. Its functions throw Error to refuse a value.
struct FormField {
    enum class Kind { heading, note, number, toggle, choice, text, long_text, reading, action };
    Kind kind = Kind::note;
    std::string label{};
    std::string help{};
    bool beside = false;  ///< it shares the row of the field before it

    double number = 0;  ///< of a toggle, 0 or 1
    std::string unit{};
    double minimum = 0;
    double maximum = 0;
    double step = 1;
    bool continuous = true;  ///< it may be set all through a drag, not only at its end
    bool is_unused = false;  ///< its value changes nothing at present, and `help` says why

    std::string text{};  ///< of a number: what to show in place of 0, if anything
    std::vector<std::string> choices{};
    std::string files{};  ///< such as "*.sofa": a file may also be chosen

    std::function<void(double)> set_number{};
    std::function<void(const std::string&)> set_text{};
    std::function<void()> press{};

    /// With the step's decimals and the unit.
    std::string text_of(double value) const;
    /// What the user means by typing this. Throws Error if it is no number in the range.
    double number_in(std::string typed) const;
};

/// A list of fields that is being built.
struct FormFields : std::vector<FormField> {
    struct Range {
        double minimum;
        double maximum;
        double step;
        std::string unit{};
    };
    using SetNumber = std::function<void(double)>;
    using SetText = std::function<void(const std::string&)>;

    void heading(std::string label);
    void note(std::string text);
    FormField& reading(std::string label, std::string text);
    FormField& number(std::string label, double value, const Range& range, SetNumber set);
    /// Three numbers in a row. `names` tell them apart for those who cannot see it.
    void triple(const std::string& label, const std::array<const char*, 3>& names, Vec3 value,
                const std::array<Range, 3>& ranges, const std::function<void(Vec3)>& set);
    FormField& toggle(std::string label, bool value, const std::function<void(bool)>& set);
    /// A tick box for a `value` that is `off`, or else has settings of its own. Ticking it brings
    /// back those that it last had under that `word`, or else gives `fresh`.
    FormField& toggle_settings(std::string label, Studio& studio, const std::string& word,
                               const Json& value, const Json& off, const Json& fresh,
                               const std::function<void(const Json&)>& set);
    FormField& choice(std::string label, std::string value, std::vector<std::string> choices,
                      SetText set);
    /// A file, or "none", for which `set` is given "".
    FormField& file(std::string label, const std::string& value, std::string patterns,
                    const SetText& set, const std::string& none = "none");
    FormField& text(std::string label, std::string value, SetText set);
    FormField& action(std::string label, std::function<void()> press);
};

/// "Near field" for "near_field", and "LFE gain" for "lfe_gain_db".
std::string label_of(std::string key);

/// The shipped files of a kind, such as "layouts", by name.
std::vector<std::filesystem::path> shipped(const std::string& kind);

std::vector<std::string> material_choices();

inline constexpr std::array cartesian_names{"x, ahead", "y, left", "z, up"};
inline constexpr const char* audio_file_patterns = "*.wav;*.flac;*.aif;*.aiff;*.ogg;*.opus;*.mp3";
/// Of modules, Python renderers and presets.
std::string renderer_file_patterns();

/// Of what is selected.
FormFields selection_fields(Studio& studio);
FormFields environment_fields(Studio& studio);
/// Of one entry of the timeline.
FormFields entry_fields(Studio& studio, std::size_t index);
/// Of the current renderer, from its own description.
FormFields renderer_fields(Studio& studio, const std::function<void()>& save_preset);
/// Appends what the current renderer lets each source set, if anything.
void add_source_parameters(FormFields& fields, Studio& studio, const CommandTarget& source);
/// Of the device and the tracker.
FormFields device_fields(Studio& studio, const std::vector<DeviceDescription>& devices);

}  // namespace pinna::studio
