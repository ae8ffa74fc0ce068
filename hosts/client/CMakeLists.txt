add_library(pinna_client SHARED client.cpp)
add_library(Pinna::client ALIAS pinna_client)
target_include_directories(pinna_client PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/core/include>)
target_compile_features(pinna_client PUBLIC cxx_std_20)
target_link_libraries(pinna_client PRIVATE pinna_network)
target_link_options(pinna_client PRIVATE
  LINKER:--no-undefined ${PINNA_HIDE_LIBRARIES} LINKER:--as-needed)
pinna_export_api(pinna_client PINNA_API)
set_target_properties(pinna_client PROPERTIES
  OUTPUT_NAME pinna-client EXPORT_NAME client
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
