if(WIN32)
  include(${PROJECT_SOURCE_DIR}/cmake/JuceGuiWindows.cmake)
  set(display windows)
else()
  include(${PROJECT_SOURCE_DIR}/cmake/JuceGuiX11.cmake)
  set(display x11)
endif()

# All that the studio does, with no window.
add_library(pinna_studio_model STATIC
  model/actions.cpp
  model/curves.cpp
  model/document.cpp
  model/edits.cpp
  model/motion_preview.cpp
  model/paths.cpp
  model/rack.cpp
  model/recent_files.cpp
  model/renderer_use.cpp
  model/rendering.cpp
  model/scene_snapshot.cpp
  model/sound_paths.cpp
  model/studio.cpp
  model/studio_picture.cpp
  model/waveforms.cpp
  model/forms/device_fields.cpp
  model/forms/entry_fields.cpp
  model/forms/environment_fields.cpp
  model/forms/fields.cpp
  model/forms/renderer_fields.cpp
  model/forms/selection_fields.cpp
  model/playing/audio_output.cpp
  model/playing/device_fit.cpp
  model/playing/head_tracking.cpp
  model/playing/playback.cpp)
pinna_publish_headers(pinna_studio_model studio)
target_link_libraries(pinna_studio_model PUBLIC Pinna::core pinna_scene pinna_tracking PRIVATE pinna_analysis)
target_compile_options(pinna_studio_model PRIVATE -O1)

add_library(pinna_studio_windows STATIC
  subject/big_button.cpp
  subject/choice_panel.cpp
  subject/direction_panel.cpp
  subject/loop_bar.cpp
  subject/panel.cpp
  subject/rating_panels.cpp
  subject/sheet.cpp
  subject/subject_window.cpp
  subject/typing_panel.cpp
  toolkit/display_${display}.cpp
  toolkit/theme.cpp
  toolkit/screen.cpp
  views/file_dialogs.cpp
  views/menus.cpp
  views/rack_bar.cpp
  views/scene_list.cpp
  views/scene_painter.cpp
  views/scene_view.cpp
  views/side_panel.cpp
  views/status_bar.cpp
  views/studio_window.cpp
  views/timeline_view.cpp
  views/transport_bar.cpp
  widgets/file_picker.cpp
  widgets/form.cpp
  widgets/notices.cpp
  widgets/number_box.cpp
  widgets/modal_dialog.cpp
  widgets/typing.cpp)
target_link_libraries(pinna_studio_windows PUBLIC pinna_studio_model pinna_listening PRIVATE pinna_juce_gui)
target_compile_options(pinna_studio_windows PRIVATE -O0)

add_executable(pinna-studio main.cpp)
# libpinna exports some of pinna_scene too, and the linker for Windows will not take a part from each.
target_link_libraries(pinna-studio PRIVATE pinna_scene pinna_studio_windows pinna_cli Pinna::client)
set_target_properties(pinna-studio PROPERTIES INSTALL_RPATH ${PINNA_PROGRAM_RPATH})
add_dependencies(pinna-studio pinna)
install(TARGETS pinna-studio)
