#pragma once

#include <pinna/renderer.hpp>

namespace pinna::rendering {

/// A renderer gets it even if it sets PINNA_INFO_IGNORES_SOURCES.
inline constexpr pinna_parameter width_parameter = sdk::number(
    "width", "The whole angle that the source fills; 360 is all around.", 0, 0, 360, "degrees");

/// For a renderer whose first source parameter is the one above.
inline sdk::Block::Change width_of(const pinna_path& path, const sdk::Block& block) {
    return block.source_parameter(path.source, 0);
}

}  // namespace pinna::rendering
