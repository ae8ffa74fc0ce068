#pragma once

#include <filesystem>
#include <memory>

#include "studio/toolkit/theme.hpp"

namespace pinna::studio {

/// Asks for a file, in the desktop's own dialog where it has one. It returns at once, and `take` is
/// called later unless the user cancels.
class FilePicker final : private juce::Timer {
public:
    using Take = std::function<void(const std::filesystem::path&)>;

    /// `patterns` is such as "*.wav;*.flac".
    void open(const std::string& title, const std::string& patterns, const Take& take);
    /// It asks before it gives a file that exists.
    void save(const std::string& title, const std::filesystem::path& suggested, const Take& take);

private:
    void ask(const std::string& title, const std::filesystem::path& start,
             const std::string& patterns, int mode, const Take& take);

    /// JUCE's own dialog leaves the keyboard with its buttons. This gives it to the name.
    void timerCallback() override;

    std::unique_ptr<juce::FileChooser> chooser_;
};

}  // namespace pinna::studio
