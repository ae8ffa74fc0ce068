# Figures and reports about sets, renderers and results.
pkg_check_modules(ebur128 REQUIRED IMPORTED_TARGET libebur128)

pinna_add_library(analysis
  comparison.cpp
  heat_map.cpp
  hrtf_report.cpp
  loudness.cpp
  measurements.cpp
  offline_render.cpp
  plot.cpp
  rack_names.cpp
  report.cpp
  room_figures.cpp
  scene_responses.cpp
  statistics.cpp)
target_link_libraries(pinna_analysis
  PUBLIC Pinna::core pinna_dsp
  PRIVATE pinna_io pinna_hrtf PkgConfig::ebur128)
