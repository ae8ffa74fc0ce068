# What the shipped renderers share: panning, loudspeaker outputs and head-related filters.
add_library(pinna_rendering STATIC
  delay_buses.cpp
  direction_check.cpp
  directions.cpp
  head_filters.cpp
  loudspeaker_array.cpp
  panner.cpp)
# Objects of their own, so that a renderer that only pans loads neither FFT nor interpolator.
set_source_files_properties(delay_buses.cpp head_filters.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(pinna_rendering PUBLIC ..)
target_link_libraries(pinna_rendering PUBLIC Pinna::sdk pinna_dsp)
target_compile_options(pinna_rendering PUBLIC -ftree-vectorize)
