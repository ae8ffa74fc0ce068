#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "io/json.hpp"
#include "io/text.hpp"

/// Optional keys of an experiment file. `value` keeps its default where the key is missing.
namespace pinna::listening {

inline constexpr int max_trials = 10'000;
inline constexpr double largest_number = 1e9;

inline void read(const JsonView& object, std::string_view key, int& value, int minimum,
                 int maximum) {
    if (const auto node = object.find(key))
        value = static_cast<int>(node->integer(minimum, maximum));
}

inline void read(const JsonView& object, std::string_view key, double& value, double minimum,
                 double maximum) {
    if (const auto node = object.find(key)) value = node->number(minimum, maximum);
}

inline void read(const JsonView& object, std::string_view key, bool& value) {
    if (const auto node = object.find(key)) value = node->boolean();
}

inline void read(const JsonView& object, std::string_view key, std::string& value) {
    if (const auto node = object.find(key)) value = node->text();
}

inline void require_among(const std::vector<std::string>& conditions, const std::string& name,
                          const JsonView& place) {
    if (std::ranges::find(conditions, name) != conditions.end()) return;
    place.fail("there is no condition " + in_quotes(name) + suggestion(name, conditions));
}

}  // namespace pinna::listening
