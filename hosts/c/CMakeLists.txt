# What the C interface and the Python package both stand on.
add_library(pinna_embedded STATIC embedded.cpp)
target_include_directories(pinna_embedded PUBLIC .)
target_link_libraries(pinna_embedded PUBLIC Pinna::core PRIVATE pinna_io pinna_network)

add_library(pinna_c SHARED engine.cpp)
add_library(Pinna::c ALIAS pinna_c)
target_include_directories(pinna_c PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(pinna_c PRIVATE pinna_embedded)
target_link_options(pinna_c PRIVATE LINKER:--no-undefined LINKER:--as-needed
  $<$<NOT:$<PLATFORM_ID:Windows>>:LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map>)
pinna_export_api(pinna_c PINNA_C_API)
set_target_properties(pinna_c PROPERTIES
  OUTPUT_NAME pinna-c EXPORT_NAME c INSTALL_RPATH "$ORIGIN"
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
