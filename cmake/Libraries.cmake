# pinna_add_library(NAME SOURCE...) makes the static library pinna_NAME of the current folder.
#
# Its headers are included as "NAME/file.hpp", through a link to the folder that only the targets
# which link the library have on their path. So an include against the dependencies does not compile.
function(pinna_add_library name)
  add_library(pinna_${name} STATIC ${ARGN})
  pinna_publish_headers(pinna_${name} ${name})
endfunction()

function(pinna_publish_headers target name)
  set(root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${root})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${name} SYMBOLIC)
  target_include_directories(${target} PUBLIC ${root})
endfunction()

# pinna_add_core_library(NAME SOURCE...) does the same, and makes it a part of libpinna.
function(pinna_add_core_library name)
  pinna_add_library(${name} ${ARGN})
  target_link_libraries(pinna_${name} PUBLIC pinna_headers fmt::fmt)
  pinna_export_api(pinna_${name} PINNA_API)
  target_sources(pinna_core PRIVATE $<TARGET_OBJECTS:pinna_${name}>)
  target_link_libraries(pinna_core PRIVATE pinna_${name})
endfunction()

# pinna_export_api(TARGET MACRO) makes the macro export what it marks. Only Windows must be told.
function(pinna_export_api target macro)
  if(WIN32)
    target_compile_definitions(${target} PRIVATE "${macro}=__declspec(dllexport)")
  endif()
endfunction()
