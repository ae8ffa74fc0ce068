# Each sub-folder is a static library; libpinna is all of them behind the headers in include/.

add_library(pinna_headers INTERFACE)
target_include_directories(pinna_headers INTERFACE include)

add_library(pinna_core SHARED)
add_library(Pinna::core ALIAS pinna_core)
target_include_directories(pinna_core PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(pinna_core PUBLIC cxx_std_20)
target_link_options(pinna_core PRIVATE LINKER:--no-undefined ${PINNA_HIDE_LIBRARIES})
set_target_properties(pinna_core PROPERTIES
  OUTPUT_NAME pinna VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# Each uses only those above it.
add_subdirectory(dsp)
add_subdirectory(platform)
add_subdirectory(io)
add_subdirectory(scene)
add_subdirectory(signals)
add_subdirectory(propagation)
add_subdirectory(modules)
add_subdirectory(engine)
if(PINNA_DEVICES)
  add_subdirectory(devices)
endif()
