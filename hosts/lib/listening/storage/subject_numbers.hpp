#pragma once

#include <filesystem>
#include <set>
#include <string>

namespace pinna::listening {

/// Gives a subject their row of the Latin squares: the number that `file` has for them, or else the
/// lowest from 1 that is neither in it nor `taken`. With `claims`, a new number is added to the
/// file under a lock, so that subjects who begin at the same moment get different ones. Throws
/// Error.
int subject_number(const std::filesystem::path& file, const std::string& subject,
                   std::set<int> taken, bool claims);

}  // namespace pinna::listening
