#pragma once

#include "studio/widgets/modal_dialog.hpp"

namespace pinna::studio {

/// Opening, saving and rendering, with the questions that keep work from being lost.
/// Each may throw Error.
class FileDialogs {
public:
    using Then = std::function<void()>;

    FileDialogs(Studio& studio, ModalDialog& dialog) : studio_(studio), dialog_(dialog) {}

    /// Called when another scene has been opened.
    Then on_open;

    /// Calls `then` if there is nothing unsaved or unfinished, or once the user has dealt with it.
    void leave(const Then& then);
    void start_afresh();
    void open();
    /// A `copy` is saved under a new name.
    void open(const std::filesystem::path& file, bool copy = false);
    void save(const Then& then = {});
    void save_as(const Then& then = {});
    /// Puts the scene's file first among the recent ones.
    void remember();
    void render();
    void save_preset();
    /// If it will not work as it is and takes a file, it asks for one.
    void add_renderer(const std::string& name);
    /// Asks for a file, and takes it as if it had been dropped.
    void take(const std::string& title, const std::string& patterns);

private:
    void replace_document(const Document& document);
    void pick_to_write(const std::string& title, const std::filesystem::path& suggested,
                       const FilePicker::Take& write);
    void ask(const std::string& heading, const std::string& text,
             std::vector<ModalDialog::DialogButton> answers);

    Studio& studio_;
    ModalDialog& dialog_;
    FilePicker picker_;
    double render_s_ = 0;
    SampleFormat format_ = SampleFormat::f32;
};

}  // namespace pinna::studio
