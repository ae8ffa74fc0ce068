#include "studio/views/file_dialogs.hpp"

#include "scene/limits.hpp"
#include "studio/model/actions.hpp"
#include "studio/model/rack.hpp"
#include "studio/model/recent_files.hpp"

namespace pinna::studio {

void FileDialogs::ask(const std::string& heading, const std::string& text,
                      std::vector<ModalDialog::DialogButton> answers) {
    FormFields fields;
    fields.heading(heading);
    fields.note(text);
    answers.push_back({"Cancel"});
    dialog_.open([fields] { return fields; }, std::move(answers));
}

void FileDialogs::leave(const Then& then) {
    studio_.set_recording(false);
    if (const BackgroundJob* job = studio_.job(); job != nullptr && !job->is_cancelled()) {
        const auto give_up = [this, then] {
            if (studio_.job() != nullptr) studio_.job()->cancel();
            leave(then);
        };
        return ask("Give it up?", job->title() + " is not finished.", {{"Give up", give_up}});
    }
    if (!studio_.is_modified()) return then();
    ask("Save the changes?", studio_.document().name() + " has changes that are not saved.",
        {{"Save", [this, then] { save(then); }}, {"Discard", then}});
}

void FileDialogs::replace_document(const Document& document) {
    leave([this, document] {
        studio_.open(document);
        on_open();
        remember();
    });
}

void FileDialogs::remember() {
    studio_.attempt([&] { remember_scene(recent_scenes_list(), studio_.document().file()); });
}

void FileDialogs::start_afresh() { replace_document(Document()); }

void FileDialogs::open() {
    picker_.open("Open a scene", "*.json",
                 [this](const auto& file) { studio_.attempt([&] { open(file); }); });
}

void FileDialogs::open(const std::filesystem::path& file, bool copy) {
    replace_document(Document(Scene::load(file), copy ? std::filesystem::path() : file));
}

void FileDialogs::save(const Then& then) {
    const Document& document = studio_.document();
    if (document.file().empty()) return save_as(then);
    const auto write = [this, then] {
        studio_.save(studio_.document().file());
        if (then) then();
    };
    const std::string loss = document.loss_on_saving();
    if (loss.empty()) return write();
    ask("Replace " + document.name() + "?", loss,
        {{"Replace", write}, {"Save as…", [this, then] { save_as(then); }}});
}

void FileDialogs::save_as(const Then& then) {
    const std::filesystem::path& old = studio_.document().file();
    pick_to_write("Save the scene", old.empty() ? "scene.json" : old,
                  [this, then](const auto& file) {
                      studio_.save(file);
                      remember();
                      if (then) then();
                  });
}

void FileDialogs::pick_to_write(const std::string& title, const std::filesystem::path& suggested,
                                const FilePicker::Take& write) {
    picker_.save(title, suggested,
                 [this, write, suffix = suggested.extension()](std::filesystem::path file) {
                     studio_.attempt([&] {
                         if (file.has_extension()) return write(file);
                         file += suffix;  // The picker has not asked about this name.
                         if (!exists(file)) return write(file);
                         ask("Replace " + file.filename().string() + "?",
                             file.string() + " exists.", {{"Replace", [=] { write(file); }}});
                     });
                 });
}

void FileDialogs::render() {
    static const std::vector<std::string> formats{"32-bit float", "16-bit", "24-bit"};
    const bool ends = studio_.playback()->length_s().has_value();
    render_s_ = ends ? 0 : std::max(10.0, std::ceil(studio_.motion_preview().end_s()));
    const auto fields = [this, ends] {
        FormFields all;
        all.heading("Render to a file");
        all.note(ends ? "A duration of 0 renders the whole scene."
                      : "This scene does not end, so it needs a duration.");
        all.number("Duration", render_s_, {ends ? 0 : 0.01, limits::time_s, 0.01, "s"},
                   [this](double value) { render_s_ = value; });
        all.choice("Samples", formats[static_cast<std::size_t>(format_)], formats,
                   [this](const std::string& name) {
                       format_ = static_cast<SampleFormat>(std::ranges::find(formats, name) -
                                                           formats.begin());
                   });
        return all;
    };
    const auto pick = [this] {
        std::filesystem::path suggested = studio_.document().file();
        if (suggested.empty()) suggested = "scene";
        pick_to_write("Render to a file", suggested.replace_extension(".wav"),
                      [this](const auto& file) {
                          render_to(studio_, file, format_,
                                    render_s_ > 0 ? std::optional(render_s_) : std::nullopt);
                      });
    };
    dialog_.open(fields, {{"Render…", pick}, {"Cancel"}});
}

void FileDialogs::save_preset() {
    std::error_code ignored;
    create_directories(user_preset_folder(), ignored);
    pick_to_write("Save the renderer as a preset", user_preset_folder() / "my-preset.json",
                  [this](const auto& file) { pinna::studio::save_preset(studio_, file); });
}

void FileDialogs::add_renderer(const std::string& name) {
    if (studio_.attempt([&] { add_to_rack(studio_, name); })) return;
    const std::string parameter = file_parameter_of(studio_, name);
    if (parameter.empty()) return;
    picker_.open(name + ": " + label_of(parameter), "*", [this, name, parameter](const auto& file) {
        studio_.attempt([&] { add_to_rack(studio_, name, {{parameter, file.string()}}); });
    });
}

void FileDialogs::take(const std::string& title, const std::string& patterns) {
    picker_.open(title, patterns,
                 [this](const auto& file) { studio_.attempt([&] { take_file(studio_, file); }); });
}

}  // namespace pinna::studio
