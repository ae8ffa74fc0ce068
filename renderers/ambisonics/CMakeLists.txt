pinna_add_shipped_renderer(ambisonics
  ambisonics.cpp
  decoders.cpp
  encoder.cpp
  matrix_decoder.cpp)
target_link_libraries(ambisonics PRIVATE pinna_rendering Eigen3::Eigen)
