# pinna_add_renderer(NAME SOURCE...) makes the module NAME.so, or NAME.dll on Windows, which
# exports its entry point alone.
function(pinna_add_renderer name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE Pinna::sdk)
  set_target_properties(${name} PROPERTIES
    PREFIX ""
    C_VISIBILITY_PRESET hidden
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON)
  if(CMAKE_CXX_COMPILER_LOADED)
    target_compile_features(${name} PRIVATE cxx_std_17)
  endif()
  if(MINGW)
    # So that it needs no library of its compiler's, in a version that the host may not have.
    target_link_options(${name} PRIVATE -static-libgcc -static-libstdc++)
    # MinGW's GCC counts on the registers that its own copy of an inline function uses, though the
    # linker may take another file's copy.
    target_compile_options(${name} PRIVATE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-fno-ipa-ra>)
  endif()
  if(UNIX AND NOT APPLE)
    set(script "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/module.map")
    target_link_options(${name} PRIVATE "LINKER:--version-script=${script}")
    target_link_libraries(${name} PRIVATE m)
    set_property(TARGET ${name} APPEND PROPERTY LINK_DEPENDS "${script}")
  endif()
endfunction()
