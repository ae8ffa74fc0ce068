# Paths through head-related filters to two ears, for `binaural` and `crosstalk`.
add_library(pinna_ears STATIC
  bank.cpp
  banks.cpp
  basis.cpp
  bus_filter.cpp
  ear_delay.cpp
  ear_renderer.cpp
  fft_kernels.cpp
  hrtf_interpolator.cpp
  mix_kernels.cpp
  near_field.cpp
  point_weights.cpp
  smooth_weights.cpp)
target_include_directories(pinna_ears PRIVATE .)
target_link_libraries(pinna_ears PUBLIC pinna_rendering PRIVATE hwy::hwy Eigen3::Eigen)
