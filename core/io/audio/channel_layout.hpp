#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pinna {

/// The order and the weights of a sound field's channels.
enum class FieldFormat { ambix, n3d, fuma };

/// As scenes and options write them, and as people do.
inline constexpr std::array<std::string_view, 3> field_format_keys{"ambix", "n3d", "fuma"};
std::string_view name_of(FieldFormat format);

/// A channel of a sound field: times `gain`, it is the AmbiX channel `acn`.
struct FieldComponent {
    int acn = 0;
    double gain = 1;
};

/// One for each channel. Throws Error if the format never has that many.
std::vector<FieldComponent> field_components(FieldFormat format, int channels);
int field_order(const std::vector<FieldComponent>& components);

struct ChannelPlace {
    enum class Kind { loudspeaker, lfe, none };
    Kind kind = Kind::none;
    double azimuth = 0;
    double elevation = 0;
    std::string name;  ///< such as "top-back-right"; no two are the same, and it may be empty
};

/// What the channels of an audio file are: loudspeakers, a sound field, or neither if unknown.
struct ChannelLayout {
    std::vector<ChannelPlace> places;  ///< one for each channel, or none
    std::optional<FieldFormat> field;
    int field_channels = 0;  ///< the first so many
    /// After the field comes a stereo pair that does not turn with the scene.
    bool has_head_locked_pair = false;
    /// What says so, such as "its channel mask"; or what says that it is unknown. May be empty.
    std::string basis;

    bool is_known() const { return field || !places.empty(); }
};

/// Such as "30, -30, LFE, 45/30, none", "AmbiX in 16 channels" or "unknown".
std::string layout_text(const ChannelLayout& layout);
/// The reverse. Nothing if `text` is not of those forms.
std::optional<ChannelLayout> parse_layout_text(std::string_view text);

}  // namespace pinna
