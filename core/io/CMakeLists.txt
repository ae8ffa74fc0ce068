# Reading and writing files. The hosts in this tree use it too, but it is not installed.
pinna_add_core_library(io
  audio/apple_layout.cpp
  audio/bytes.cpp
  audio/channel_layout.cpp
  audio/decoder.cpp
  audio/flac_encoder.cpp
  audio/reader.cpp
  audio/roles.cpp
  audio/stated_layout.cpp
  audio/writer.cpp
  file_kind.cpp
  imported.cpp
  json.cpp
  json_advice.cpp
  json_size.cpp
  layout.cpp
  layout_table.cpp
  table.cpp
  table_fields.cpp
  text.cpp
  utf8.cpp)
target_link_libraries(pinna_io PUBLIC pinna_platform nlohmann_json::nlohmann_json)

pkg_check_modules(sndfile REQUIRED IMPORTED_TARGET GLOBAL sndfile flac libmpg123)
target_link_libraries(pinna_io PRIVATE PkgConfig::sndfile)

# Otherwise hosts/lib/import defines importers().
if(NOT PINNA_IMPORT)
  target_sources(pinna_io PRIVATE no_importers.cpp)
endif()

# For the probe: see core/modules/CMakeLists.txt.
set_source_files_properties(file_kind.cpp table.cpp table_fields.cpp text.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
