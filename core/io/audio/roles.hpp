// A role is a loudspeaker as audio formats name it: L, R, C, LFE; Bl and Br at the back, Sl and Sr
// at the sides, Ls and Rs for whichever of those pairs is free; Tfl for top front left, and so on.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/audio/channel_layout.hpp"

namespace pinna {

/// One for each channel. Letter case does not count, and an unknown word is no role.
using Roles = std::vector<std::string>;

/// Of a WAV file's channel mask. Channels beyond its last bit have the role "".
Roles roles_of_mask(std::uint32_t mask, int channels);

/// The words of `text`.
Roles roles_in(std::string_view text);

/// The same roles in the order of a channel mask.
Roles in_mask_order(Roles roles);

/// A channel with no role, or with one that an earlier channel has, gets no place. If no channel
/// is a loudspeaker, the result is empty.
std::vector<ChannelPlace> places_of(Roles roles);

/// The mask whose loudspeakers are near these places, in this order; or else 0.
std::uint32_t mask_of(const std::vector<ChannelPlace>& places);

}  // namespace pinna
