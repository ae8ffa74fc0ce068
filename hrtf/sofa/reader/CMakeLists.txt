pkg_check_modules(netcdf QUIET IMPORTED_TARGET netcdf)
option(PINNA_NETCDF "Read SOFA files with netCDF, which reads more of them than libmysofa" ${netcdf_FOUND})
option(PINNA_MYSOFA "Read SOFA files with libmysofa, where netCDF is not used" ON)
if(NOT PINNA_NETCDF AND NOT PINNA_MYSOFA)
  message(FATAL_ERROR "SOFA files need PINNA_NETCDF or PINNA_MYSOFA")
endif()

add_executable(pinna_sofa_reader main.cpp)
target_link_libraries(pinna_sofa_reader PRIVATE pinna_platform)
if(PINNA_MYSOFA)
  pkg_check_modules(mysofa REQUIRED IMPORTED_TARGET libmysofa)
  target_sources(pinna_sofa_reader PRIVATE hdf5_storage.cpp mysofa_reader.cpp)
  target_link_libraries(pinna_sofa_reader PRIVATE PkgConfig::mysofa)
  target_compile_definitions(pinna_sofa_reader PRIVATE PINNA_MYSOFA)
endif()
if(PINNA_NETCDF)
  pkg_check_modules(netcdf REQUIRED IMPORTED_TARGET netcdf)
  target_sources(pinna_sofa_reader PRIVATE netcdf_reader.cpp)
  target_link_libraries(pinna_sofa_reader PRIVATE PkgConfig::netcdf)
  target_compile_definitions(pinna_sofa_reader PRIVATE PINNA_NETCDF)
endif()
set_target_properties(pinna_sofa_reader PROPERTIES
  OUTPUT_NAME pinna-sofa-reader
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${PINNA_LIBRARY_DIR})
if(PINNA_SANITIZER)
  target_compile_definitions(pinna_sofa_reader PRIVATE PINNA_SANITIZED)
endif()
install(TARGETS pinna_sofa_reader RUNTIME DESTINATION ${PINNA_LIBRARY_DIR})

# See cached_records in records.hpp. Without them the default set is read like any other.
if((NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR) AND NOT PINNA_SANITIZER)
  set(records ${PROJECT_BINARY_DIR}/${PINNA_LIBRARY_DIR}/default-hrtf.records)
  add_custom_command(TARGET pinna_sofa_reader POST_BUILD
    COMMAND pinna_sofa_reader ${PINNA_DEFAULT_HRTF} ${records}
    BYPRODUCTS ${records}
    VERBATIM)
  install(FILES ${records} DESTINATION ${PINNA_LIBRARY_DIR})
endif()
