# SOFA files to ready-to-render filter sets.
add_subdirectory(sofa/reader)

pinna_add_library(hrtf
  alignment.cpp
  correction.cpp
  delays.cpp
  directivity.cpp
  filter_set.cpp
  head_turns.cpp
  interaural.cpp
  measurements.cpp
  phase.cpp
  responses.cpp
  shells.cpp
  spectrum.cpp
  upsampling.cpp
  sofa/container.cpp
  sofa/impulse_responses.cpp
  sofa/reader_process.cpp
  sofa/sofa_writer.cpp
  sofa/sofa_file.cpp)
# An object of its own, so that the fuzzer can stand in for it.
set_source_files_properties(sofa/container.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(pinna_hrtf
  PUBLIC pinna_dsp PRIVATE fmt::fmt pinna_platform)
# Preparing a set is part of every start, and its loops are left to the compiler.
target_compile_options(pinna_hrtf PRIVATE -ftree-vectorize)
target_link_libraries(pinna_hrtf PRIVATE pinna_folders)
add_dependencies(pinna_hrtf pinna_sofa_reader)
if(PINNA_NETCDF)
  add_subdirectory(sofa/writer)
  add_dependencies(pinna_hrtf pinna_sofa_writer)
endif()
