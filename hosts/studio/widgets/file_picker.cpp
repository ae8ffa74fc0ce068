#include "studio/widgets/file_picker.hpp"

namespace pinna::studio {
namespace {

std::filesystem::path& last_folder() {
    static std::filesystem::path folder =
        juce::File::getCurrentWorkingDirectory().getFullPathName().toStdString();
    return folder;
}

juce::TextEditor* name_box_in(juce::Component& parent) {
    for (juce::Component* child : parent.getChildren()) {
        auto* box = dynamic_cast<juce::TextEditor*>(child);
        if (box == nullptr) box = name_box_in(*child);
        if (box != nullptr) return box;
    }
    return nullptr;
}

}  // namespace

void FilePicker::timerCallback() {
    auto* dialog =
        dynamic_cast<juce::FileChooserDialogBox*>(juce::Component::getCurrentlyModalComponent());
    juce::TextEditor* name = dialog != nullptr ? name_box_in(*dialog) : nullptr;
    if (name == nullptr) return stopTimer();
    name->onEscapeKey = [dialog] { dialog->setVisible(false); };  // as its Cancel does
    // It cannot have the keyboard until its window is on the screen.
    name->grabKeyboardFocus();
    if (!name->hasKeyboardFocus(false)) return;
    const int dot = name->getText().lastIndexOfChar('.');
    name->setHighlightedRegion({0, dot > 0 ? dot : name->getTotalNumChars()});
    stopTimer();
}

void FilePicker::open(const std::string& title, const std::string& patterns, const Take& take) {
    ask(title, last_folder(), patterns, juce::FileBrowserComponent::openMode, take);
}

void FilePicker::save(const std::string& title, const std::filesystem::path& suggested,
                      const Take& take) {
    ask(title, last_folder() / suggested, "*" + suggested.extension().string(),
        juce::FileBrowserComponent::saveMode | juce::FileBrowserComponent::warnAboutOverwriting,
        take);
    startTimer(20);
}

void FilePicker::ask(const std::string& title, const std::filesystem::path& start,
                     const std::string& patterns, int mode, const Take& take) {
    chooser_ = std::make_unique<juce::FileChooser>(
        to_juce(title), juce::File(to_juce(start.string())), to_juce(patterns));
    chooser_->launchAsync(
        mode | juce::FileBrowserComponent::canSelectFiles, [take](const juce::FileChooser& done) {
            if (done.getResults().isEmpty()) return;
            const std::filesystem::path file = done.getResult().getFullPathName().toStdString();
            last_folder() = file.parent_path();
            take(file);
        });
}

}  // namespace pinna::studio
