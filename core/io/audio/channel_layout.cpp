#include "io/audio/channel_layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/audio/reader.hpp"
#include "io/table.hpp"
#include "io/text.hpp"
#include "pinna/error.hpp"

namespace pinna {
namespace {

/// Furse-Malham channels peak at 1, but for W at 1/sqrt(2). The sets are those of the .amb format.
std::vector<FieldComponent> fuma_components(int channels) {
    constexpr std::string_view letters = "WXYZRSTUVKLMNOPQ";
    constexpr std::array acns{0, 3, 1, 2, 6, 7, 5, 8, 4, 12, 13, 11, 14, 10, 15, 9};
    constexpr std::array squared_gains{2.0,     1.0,     1.0,     1.0,    1.0,       0.75,
                                       0.75,    0.75,    0.75,    1.0,    32.0 / 45, 32.0 / 45,
                                       5.0 / 9, 5.0 / 9, 5.0 / 8, 5.0 / 8};
    for (const std::string_view set : {"WXY", "WXYZ", "WXYUV", "WXYZUV", "WXYUVPQ", "WXYZUVPQ",
                                       "WXYZRSTUV", "WXYZRSTUVPQ", "WXYZRSTUVKLMNOPQ"}) {
        if (std::ssize(set) != channels) continue;
        std::vector<FieldComponent> components;
        for (const char letter : set) {
            const std::size_t at = letters.find(letter);
            components.push_back({acns[at], std::sqrt(squared_gains[at])});
        }
        return components;
    }
    throw Error(fmt::format("it has {} channels, and FuMa has 3 to 9, 11 or 16", channels));
}

int order_of_acn(int acn) { return static_cast<int>(std::sqrt(acn)); }

std::string degrees_text(double degrees) {
    const double rounded = std::round(degrees * 100) / 100;
    return fmt::format("{:g}", rounded == -180 ? 180 : rounded + 0.0);
}

std::optional<ChannelPlace> parse_channel_place(std::string_view text) {
    const std::vector<std::string_view> words = split_words(text);
    if (words.size() != 1) return std::nullopt;
    const std::string_view word = words[0];
    if (word == "none") return ChannelPlace{};
    if (word == "LFE" || word == "lfe") return ChannelPlace{ChannelPlace::Kind::lfe, 0, 0, ""};
    const std::size_t slash = word.find('/');
    const std::optional<double> azimuth = parse_number(word.substr(0, slash));
    const std::optional<double> elevation =
        slash == std::string_view::npos ? 0 : parse_number(word.substr(slash + 1));
    if (!azimuth || !elevation || !(std::abs(*azimuth) <= 360 && std::abs(*elevation) <= 90)) {
        return std::nullopt;
    }
    return ChannelPlace{ChannelPlace::Kind::loudspeaker, *azimuth, *elevation, ""};
}

}  // namespace

std::string_view name_of(FieldFormat format) {
    return std::array{"AmbiX", "N3D", "FuMa"}[static_cast<std::size_t>(format)];
}

std::vector<FieldComponent> field_components(FieldFormat format, int channels) {
    if (format == FieldFormat::fuma) return fuma_components(channels);
    if (channels < 4 || channels > 64 || order_of_acn(channels) == order_of_acn(channels - 1)) {
        throw Error(fmt::format("it has {} channels, and {} has 4, 9, 16, 25, 36, 49 or 64",
                                channels, name_of(format)));
    }
    std::vector<FieldComponent> components(channels);
    for (int acn = 0; acn < channels; ++acn) {
        const bool is_n3d = format == FieldFormat::n3d;
        components[acn] = {acn, is_n3d ? 1 / std::sqrt(2 * order_of_acn(acn) + 1) : 1};
    }
    return components;
}

int field_order(const std::vector<FieldComponent>& components) {
    return order_of_acn(std::ranges::max(components, {}, &FieldComponent::acn).acn);
}

std::string layout_text(const ChannelLayout& layout) {
    if (layout.field) {
        return fmt::format("{} in {} channels", name_of(*layout.field), layout.field_channels);
    }
    std::string text;
    for (const ChannelPlace& place : layout.places) {
        if (!text.empty()) text += ", ";
        if (place.kind != ChannelPlace::Kind::loudspeaker) {
            text += place.kind == ChannelPlace::Kind::lfe ? "LFE" : "none";
            continue;
        }
        const std::string elevation = degrees_text(place.elevation);
        text += degrees_text(place.azimuth) + (elevation == "0" ? "" : "/" + elevation);
    }
    return text.empty() ? "unknown" : text;
}

std::optional<ChannelLayout> parse_layout_text(std::string_view text) {
    ChannelLayout layout;
    if (text == "unknown") return layout;
    if (text.starts_with("AmbiX")) {
        layout.field = FieldFormat::ambix;
        for (int order = 1; order < 32; ++order) {
            layout.field_channels = (order + 1) * (order + 1);
            if (text == layout_text(layout)) return layout;
        }
        return std::nullopt;
    }
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t end = std::min(text.find(',', start), text.size());
        const auto place = parse_channel_place(text.substr(start, end - start));
        if (!place || layout.places.size() == max_audio_channels) return std::nullopt;
        layout.places.push_back(*place);
        start = end + 1;
    }
    return layout;
}

}  // namespace pinna
