#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace pinna::analysis {

/// A description of a set of HRTFs, in each of its forms.
struct HrtfReport {
    std::string text, json, svg;
    std::vector<std::string> warnings, notes;  ///< each after its file's name; `json` has them too
};

/// A second set is described too, and laid over the first in the plots, unless `against` is empty.
/// Throws if a file is not a usable set of HRTFs.
HrtfReport report_on_hrtf(const std::filesystem::path& file, const std::filesystem::path& against);

}  // namespace pinna::analysis
