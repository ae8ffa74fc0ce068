// In any text of an experiment, `{name}` and `{name.field}` stand for a variable's value.
#pragma once

#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "io/json.hpp"

namespace pinna::listening {

/// Values by the names of their variables, each as JSON.
using Values = std::map<std::string, std::string>;

/// Whether a variable can be called so: letters, digits and `_`.
bool is_variable_name(std::string_view name);

/// The variables that the texts in `document` name. Keys are not looked at.
std::set<std::string> variables_in(const Json& document);

/// `document` with `values` in their places; other placeholders stay. A text that is nothing but a
/// placeholder becomes the value itself, which may be a number, a list or an object. With a
/// `folder`, such a value that leads to a file from there becomes its absolute path. Throws Error
/// for a field that the value lacks.
Json filled(const Json& document, const Values& values, const std::filesystem::path& folder = {});
std::string filled_text(const std::string& text, const Values& values);

/// A field of a value (JSON) as text: one for each piece of a joined value, and otherwise one.
/// Throws Error if there is no such field.
std::vector<std::string> words_of(const std::string& value, const std::string& field);

/// `value` with each text that leads to a file from `folder` as that file's absolute path.
Json with_files_from(const std::filesystem::path& folder, Json value);

}  // namespace pinna::listening
