pinna_add_shipped_renderer(crosstalk
  canceller.cpp
  crosstalk.cpp
  ear_paths.cpp)
target_link_libraries(crosstalk PRIVATE pinna_ears)
