# Mathematics and signal processing that know nothing of scenes.
pinna_add_library(dsp
  buffer.cpp
  fourier/convolver.cpp
  fourier/fft.cpp
  fourier/stepwise_fft.cpp
  interpolator.cpp
  low_pass.cpp
  mix.cpp
  read_delayed.cpp
  resampler.cpp
  sphere/convex_hull.cpp
  sphere/directions.cpp
  sphere/harmonics.cpp
  sphere/mesh.cpp)
target_link_libraries(pinna_dsp
  PUBLIC hwy::hwy PRIVATE PkgConfig::kissfft PkgConfig::soxr Qhull::qhull_r)
target_compile_options(pinna_dsp PRIVATE $<$<CONFIG:Release>:-O3>)
# A module takes only the objects that it calls, with their tables and their shared libraries.
set_target_properties(pinna_dsp PROPERTIES UNITY_BUILD OFF)
target_link_options(pinna_dsp INTERFACE LINKER:--as-needed)
