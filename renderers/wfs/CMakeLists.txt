pinna_add_shipped_renderer(wfs driving_functions.cpp prefilter.cpp wfs.cpp)
target_link_libraries(wfs PRIVATE pinna_rendering)
