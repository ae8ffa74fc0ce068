# The shipped renderers are built as anyone else's are: on the SDK, with core/dsp as a library.
add_custom_target(pinna_renderers)

# pinna_add_shipped_renderer(NAME SOURCE...) makes and installs the module NAME.
function(pinna_add_shipped_renderer name)
  pinna_add_renderer(${name} ${ARGN})
  target_include_directories(${name} PRIVATE .)
  set_target_properties(${name} PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${PINNA_LIBRARY_DIR}/modules)
  install(TARGETS ${name} LIBRARY DESTINATION ${PINNA_LIBRARY_DIR}/modules)
  add_dependencies(pinna_renderers ${name})
endfunction()

add_subdirectory(shared)
add_subdirectory(ears)
add_subdirectory(ambisonics)
add_subdirectory(binaural)
add_subdirectory(brir)
add_subdirectory(crosstalk)
add_subdirectory(dbap)
add_subdirectory(diotic)
add_subdirectory(equaliser)
add_subdirectory(microphones)
add_subdirectory(nearest)
add_subdirectory(vbap)
add_subdirectory(wfs)
