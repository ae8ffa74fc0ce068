pinna_add_shipped_renderer(dbap dbap.cpp)
target_link_libraries(dbap PRIVATE pinna_rendering)
