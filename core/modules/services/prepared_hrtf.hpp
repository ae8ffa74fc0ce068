#pragma once

#include "hrtf/filter_set.hpp"

namespace pinna {

/// What hrtf::prepare makes of that file, taken from the disk cache if it is there.
hrtf::FilterSet prepared_hrtf(const std::filesystem::path& file, const hrtf::Settings& settings);

}  // namespace pinna
