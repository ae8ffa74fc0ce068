#include "studio/views/menus.hpp"

#include "studio/model/actions.hpp"
#include "studio/model/paths.hpp"
#include "studio/model/rack.hpp"
#include "studio/model/recent_files.hpp"

namespace pinna::studio {
namespace {

juce::KeyPress plain(int code) { return juce::KeyPress(code); }

juce::KeyPress control(int code, bool with_shift = false) {
    return {
        code,
        juce::ModifierKeys::commandModifier | (with_shift ? juce::ModifierKeys::shiftModifier : 0),
        0};
}

FormFields help_fields() {
    FormFields fields;
    fields.heading("Mouse and keys");
    fields.reading("Drag", "Moves a source, the listener, a wall or the view");
    fields.reading("Shift+drag", "Keeps a source's distance");
    fields.reading("Small ring", "Turns the head or a source; with Shift, the body");
    fields.reading("Ctrl+click", "Adds a point to the selection's path");
    fields.reading("Small square", "A point of the path: drag it, or press Delete");
    fields.reading("Wheel", "Zooms the scene or the timeline");
    fields.reading("Arrows", "Move the selection by 10 cm; with Shift, by 1 cm");
    fields.reading("1 to 9", "Switch the renderer");
    fields.reading("Numbers", "Drag them, or click and type");
    fields.reading("Timeline", "Click to seek, drag an entry, Shift+drag to loop");
    fields.reading("Drop a file", "Audio, SOFA, a scene, a renderer, a CSV or an OBJ");
    fields.note("The menus show the other keys.");
    return fields;
}

}  // namespace

Menus::Menus(Studio& studio, FileDialogs& files, ModalDialog& dialog, Action fit_views, Action quit)
    : studio_(studio), files_(files) {
    using Key = juce::KeyPress;
    const auto bind_action = [&studio](void (*action)(Studio&)) {
        return [&studio, action] { action(studio); };
    };
    const auto is_local = [&studio] { return studio.playback() != nullptr; };
    const auto has_source = [&studio] {
        return studio.selection().target.kind == CommandTarget::Kind::source;
    };
    menus_.push_back({"File",
                      {{"New", control('n'), [&files] { files.start_afresh(); }, is_local},
                       {"Open…", control('o'), [&files] { files.open(); }, is_local},
                       {"Open a recent scene", {}, {}, is_local, [this] { return recent(); }},
                       {"Open an example", {}, {}, is_local, [this] { return examples(); }},
                       {},
                       {"Save", control('s'), [&files] { files.save(); }},
                       {"Save as…", control('s', true), [&files] { files.save_as(); }},
                       {"Render…", control('r'), [&files] { files.render(); }, is_local},
                       {},
                       {"Quit", control('q'), std::move(quit)}}});
    menus_.push_back(
        {"Edit",
         {{"Undo", control('z'), [&studio] { studio.undo(); },
           [&studio] { return studio.document().can_undo(); }},
          {"Redo", control('z', true), [&studio] { studio.redo(); },
           [&studio] { return studio.document().can_redo(); }},
          {},
          {"Add source", {}, {}, {}, [this] { return sources_to_add(); }},
          {"Duplicate", control('d'), bind_action(duplicate_selection), has_source},
          {"Mute or unmute", plain('m'),
           [&studio] { toggle_mute(studio, studio.selection().target.name); }, has_source},
          {"Solo", plain('s'), [&studio] { toggle_solo(studio, studio.selection().target.name); },
           has_source},
          {"Add a point to the path", {}, [&studio] { append_waypoint(studio); }, is_local},
          {"Add a model of a room…", {}, [&files] { files.take("Add a model", "*.obj"); }},
          {"Remove", plain(Key::deleteKey), bind_action(remove_selection)}}});
    menus_.push_back(
        {"Renderers",
         {{"Add renderer", {}, {}, {}, [this] { return renderers_to_add(); }},
          {"Remove from the rack", {}, bind_action(remove_current_renderer)},
          {"Match loudness", control('l'), bind_action(match_rack_loudness), is_local},
          {"Change the HRTF…", {}, [&files] { files.take("Choose a set of HRTFs", "*.sofa"); }},
          {"Save as a preset…", control('p'), [&files] { files.save_preset(); }}}});
    menus_.push_back(
        {"Transport",
         {{"Play or pause", plain(Key::spaceKey), bind_action(toggle_playing), is_local},
          {"To the start", plain(Key::homeKey), bind_action(go_to_start), is_local},
          {"Loop", plain('l'), bind_action(toggle_loop), is_local},
          {"Record", plain('r'), bind_action(toggle_recording), is_local},
          {"Louder", plain('+'), [&studio] { step_volume(studio, 2); }},
          {"Softer", plain('-'), [&studio] { step_volume(studio, -2); }},
          {"Lift the guard's mute", plain('u'), bind_action(lift_guard), is_local},
          {"Add a timeline entry", plain('k'), bind_action(add_entry), is_local}}});
    menus_.push_back(
        {"View",
         {{"Show everything", plain('f'), std::move(fit_views)},
          {"Tracker: this is ahead", plain('c'), [&studio] { studio.tracking().recentre(); },
           [&studio] { return !studio.tracking().description().empty(); }}}});
    menus_.push_back({"Help", {{"Mouse and keys", plain(Key::F1Key), [&dialog] {
                                    dialog.open(help_fields, {{"Close"}});
                                }}}});
}

Menus::Action Menus::guarded(Action action) {
    return [this, inner = std::move(action)] { studio_.attempt(inner); };
}

juce::StringArray Menus::getMenuBarNames() {
    juce::StringArray names;
    for (const Menu& menu : menus_) names.add(menu.name);
    return names;
}

juce::PopupMenu Menus::getMenuForIndex(int index, const juce::String& /*name*/) {
    juce::PopupMenu popup;
    for (const MenuItem& item : menus_[index].items) {
        const bool applies = !item.applies || item.applies();
        if (item.label.empty()) {
            popup.addSeparator();
        } else if (item.submenu) {
            popup.addSubMenu(to_juce(item.label), item.submenu(), applies);
        } else {
            juce::PopupMenu::Item entry(to_juce(item.label));
            entry.shortcutKeyDescription = item.key.getTextDescription();
            popup.addItem(entry.setEnabled(applies).setAction(guarded(item.action)));
        }
    }
    return popup;
}

juce::PopupMenu Menus::examples() {
    juce::PopupMenu popup;
    for (const std::filesystem::path& file : shipped("scenes")) {
        popup.addItem(to_juce(file.stem().string()),
                      guarded([this, file] { files_.open(file, true); }));
    }
    return popup;
}

juce::PopupMenu Menus::recent() {
    juce::PopupMenu popup;
    for (const std::filesystem::path& file : recent_scenes(recent_scenes_list())) {
        popup.addItem(to_juce(file.filename().string() + "  in " + file.parent_path().string()),
                      guarded([this, file] { files_.open(file); }));
    }
    if (popup.getNumItems() == 0) popup.addItem("None yet", false, false, nullptr);
    return popup;
}

juce::PopupMenu Menus::sources_to_add() {
    juce::PopupMenu popup;
    popup.addItem(to_juce("Audio file…"),
                  [this] { files_.take("Add an audio file", audio_file_patterns); });
    popup.addSeparator();
    for (const auto& [label, name] : {std::pair("Pink noise", "pink"),
                                      {"White noise", "noise"},
                                      {"Sine", "sine"},
                                      {"Square", "square"},
                                      {"Clicks", "impulse"},
                                      {"Live input", "input"}}) {
        popup.addItem(label, guarded([this, kind = name] { add_source(studio_, kind); }));
    }
    return popup;
}

juce::PopupMenu Menus::renderers_to_add() {
    juce::PopupMenu popup;
    studio_.attempt([&] { studio_.ask_about_renderers(); });
    for (const auto& [renderer, names] : on_offer(studio_)) {
        juce::PopupMenu group;
        for (const std::string& name : names) {
            (names.size() == 1 ? popup : group).addItem(to_juce(name), guarded([this, name] {
                                                            files_.add_renderer(name);
                                                        }));
        }
        if (names.size() > 1) popup.addSubMenu(to_juce(renderer), group);
    }
    popup.addSeparator();
    popup.addItem(to_juce("A module, a Python file or a preset…"),
                  [this] { files_.take("Add a renderer", renderer_file_patterns()); });
    return popup;
}

bool Menus::nudge(const juce::KeyPress& key) {
    const auto along = [&](int forward, int backward) {
        return (key.isKeyCode(forward) ? 1.0 : 0.0) - (key.isKeyCode(backward) ? 1.0 : 0.0);
    };
    const Vec3 way{along(juce::KeyPress::upKey, juce::KeyPress::downKey),
                   along(juce::KeyPress::leftKey, juce::KeyPress::rightKey),
                   along(juce::KeyPress::pageUpKey, juce::KeyPress::pageDownKey)};
    if (way == Vec3{}) return false;
    studio_.attempt(
        [&] { nudge_selection(studio_, way * (key.getModifiers().isShiftDown() ? 0.01 : 0.1)); });
    return true;
}

bool Menus::press(const juce::KeyPress& key) {
    if (const juce::juce_wchar digit = key.getTextCharacter(); digit >= '1' && digit <= '9') {
        studio_.attempt([&] { switch_to(studio_, digit - '1'); });
        return true;
    }
    // A keyboard may need Shift for these.
    const juce::juce_wchar sign = key.getTextCharacter();
    const juce::KeyPress meant = sign == '+' || sign == '-' ? plain(static_cast<int>(sign)) : key;
    for (const Menu& menu : menus_) {
        for (const MenuItem& item : menu.items) {
            if (!item.key.isValid() || item.key != meant) continue;
            if (!item.applies || item.applies()) studio_.attempt(item.action);
            return true;
        }
    }
    return nudge(key);
}

}  // namespace pinna::studio
