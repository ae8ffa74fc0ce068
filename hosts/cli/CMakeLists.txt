find_package(CLI11 REQUIRED)

# The studio reads its arguments with this library too, so the two cannot disagree.
pinna_add_library(cli
  batch.cpp
  compare.cpp
  convert.cpp
  hrtf.cpp
  job_list.cpp
  new.cpp
  render.cpp
  renderers.cpp
  responses.cpp
  run_report.cpp
  terminal.cpp
  validate.cpp
  options/audio_input.cpp
  options/command_line.cpp
  options/loudness_options.cpp
  options/scene_options.cpp)
target_link_libraries(pinna_cli
  PUBLIC Pinna::core pinna_io pinna_analysis CLI11::CLI11
  PRIVATE pinna_dsp pinna_folders pinna_hrtf pinna_scene)
if(PINNA_DEVICES)
  target_sources(pinna_cli PRIVATE
    calibrate.cpp
    devices.cpp
    latency.cpp
    studio.cpp
    other_programs.cpp
    tracker.cpp
    options/device_options.cpp
    options/studio_options.cpp
    options/test_options.cpp
    play/live_control.cpp
    play/play.cpp
    play/record.cpp
    play/watch.cpp
    test/results.cpp
    test/test.cpp
    test/test_keys.cpp
    test/test_screen.cpp)
  target_link_libraries(pinna_cli PUBLIC pinna_server pinna_recording pinna_latency pinna_listening PRIVATE pinna_dsp)
else()
  target_sources(pinna_cli PRIVATE without_devices.cpp)
endif()
# Nothing here is worth more of the optimiser's time.
target_compile_options(pinna_cli PRIVATE -O1)

add_executable(pinna main.cpp)
target_link_libraries(pinna PRIVATE pinna_cli)
add_dependencies(pinna pinna_renderers)
