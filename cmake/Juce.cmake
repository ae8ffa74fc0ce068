# JUCE's modules, compiled from their sources: for the studio, and for the devices on Windows.
include_guard(GLOBAL)
find_path(PINNA_JUCE_MODULES juce_core/juce_core.h PATHS ${CMAKE_SYSTEM_PREFIX_PATH} /usr
  PATH_SUFFIXES share/juce/modules NO_CMAKE_FIND_ROOT_PATH REQUIRED)

# pinna_add_juce_library(TARGET MODULE...) makes a static library of the modules juce_MODULE.
function(pinna_add_juce_library target)
  list(TRANSFORM ARGN REPLACE ".+" "${PINNA_JUCE_MODULES}/juce_\\0/juce_\\0.cpp")
  add_library(${target} STATIC ${ARGN})
  target_include_directories(${target} SYSTEM PUBLIC ${PINNA_JUCE_MODULES})
  target_compile_definitions(${target} PUBLIC
    NDEBUG JUCE_GLOBAL_MODULE_SETTINGS_INCLUDED=1 JUCE_STANDALONE_APPLICATION=0 JUCE_USE_CURL=0)
  target_compile_options(${target} PRIVATE -w -O0)
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
endfunction()

if(WIN32)
  pinna_add_juce_library(pinna_juce_core core events)
  target_compile_definitions(pinna_juce_core PRIVATE JUCE_INCLUDE_ZLIB_CODE=0)
  target_link_libraries(pinna_juce_core PRIVATE
    -l:libz.a imm32 rpcrt4 shlwapi version wininet winmm ws2_32)
endif()
