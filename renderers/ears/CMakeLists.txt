# Paths through head-related filters to two ears, for `binaural` and `crosstalk`.
add_library(pinna_ears STATIC
  bank.cpp
  banks.cpp
  basis.cpp
  bus_filter.cpp
  ear_delay.cpp
  ear_renderer.cpp
  hrtf_interpolator.cpp
  hrtf_table.cpp
  kernels/delay.cpp
  kernels/fft.cpp
  kernels/mix.cpp
  kernels/weights.cpp
  near_field.cpp
  point_weights.cpp
  smooth_weights.cpp)
target_include_directories(pinna_ears PRIVATE .)
target_link_libraries(pinna_ears PUBLIC pinna_rendering PRIVATE hwy::hwy Eigen3::Eigen)
# GCC 12 can address a loop's stores from a null base. It then takes the whole function for one
# without effect, and drops the calls of it.
target_compile_options(pinna_ears PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-delete-null-pointer-checks>)
