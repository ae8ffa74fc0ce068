#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "io/json.hpp"

namespace pinna::listening {

/// Every text of Pinna's own that a subject sees, in one language. The shipped ones are in
/// presets/texts, where a new text is added to each file.
class Texts {
public:
    using Values = std::map<std::string, std::string, std::less<>>;

    /// From an experiment's `language` and `texts`, either of which may be missing. `texts` is an
    /// object or names a file, and must hold every text if the language is not shipped. Throws
    /// Error.
    explicit Texts(const std::optional<JsonView>& language = {},
                   const std::optional<JsonView>& replaced = {});

    /// The text with each `{name}` filled in. Throws Error for an unknown key.
    std::string get(std::string_view key, const Values& values = {}) const;
    /// With the language's decimal mark, and with so many decimals or else as few as it needs.
    std::string number(double value, std::optional<int> decimals = {}) const;

    const std::string& language() const { return language_; }
    const Values& all() const { return texts_; }
    /// The file that `texts` named, if it named one.
    const std::filesystem::path& file() const { return file_; }

private:
    std::string language_ = "en";
    Values texts_;
    std::filesystem::path file_;
};

}  // namespace pinna::listening
