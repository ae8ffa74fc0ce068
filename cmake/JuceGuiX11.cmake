# The target pinna_juce_gui, for X11.
pkg_check_modules(juce_gui REQUIRED IMPORTED_TARGET freetype2 libpng libjpeg)
pkg_check_modules(x11 REQUIRED x11 xext xrandr xinerama xcursor)  # JUCE loads them when it runs

find_path(PINNA_JUCE_MODULES juce_core/juce_core.h
  PATHS ${CMAKE_SYSTEM_PREFIX_PATH} PATH_SUFFIXES share/juce/modules REQUIRED)

# JUCE's GUI modules, which are under the GPL, and the two that they stand on.
add_library(pinna_juce_gui STATIC
  ${PINNA_JUCE_MODULES}/juce_core/juce_core.cpp
  ${PINNA_JUCE_MODULES}/juce_events/juce_events.cpp
  ${PINNA_JUCE_MODULES}/juce_data_structures/juce_data_structures.cpp
  ${PINNA_JUCE_MODULES}/juce_graphics/juce_graphics.cpp
  ${PINNA_JUCE_MODULES}/juce_gui_basics/juce_gui_basics.cpp)
target_include_directories(pinna_juce_gui SYSTEM PUBLIC ${PINNA_JUCE_MODULES})
target_compile_definitions(pinna_juce_gui PUBLIC
  NDEBUG JUCE_GLOBAL_MODULE_SETTINGS_INCLUDED=1 JUCE_STANDALONE_APPLICATION=0 JUCE_USE_CURL=0
  JUCE_INCLUDE_PNGLIB_CODE=0 JUCE_INCLUDE_JPEGLIB_CODE=0)
# Only the code that fills pixels is worth the optimiser's time.
target_compile_options(pinna_juce_gui PRIVATE -w -O0)
set_source_files_properties(${PINNA_JUCE_MODULES}/juce_graphics/juce_graphics.cpp
  PROPERTIES COMPILE_OPTIONS -O2)
set_source_files_properties(${PINNA_JUCE_MODULES}/juce_core/juce_core.cpp
  PROPERTIES COMPILE_OPTIONS -O1)
# JUCE's terms ask for no splash screen under the GPL.
set_source_files_properties(${PINNA_JUCE_MODULES}/juce_gui_basics/juce_gui_basics.cpp
  PROPERTIES COMPILE_DEFINITIONS JUCE_DISPLAY_SPLASH_SCREEN=0)
target_link_libraries(pinna_juce_gui PRIVATE PkgConfig::juce_gui Threads::Threads z ${CMAKE_DL_LIBS})
set_target_properties(pinna_juce_gui PROPERTIES UNITY_BUILD OFF)
# JUCE 8 shapes text with two libraries that it brings along, and finds fonts with Fontconfig.
if(EXISTS ${PINNA_JUCE_MODULES}/juce_graphics/juce_graphics_Harfbuzz.cpp)
  pkg_check_modules(fontconfig REQUIRED IMPORTED_TARGET fontconfig)
  target_sources(pinna_juce_gui PRIVATE
    ${PINNA_JUCE_MODULES}/juce_core/juce_core_CompilationTime.cpp
    ${PINNA_JUCE_MODULES}/juce_graphics/juce_graphics_Harfbuzz.cpp
    ${PINNA_JUCE_MODULES}/juce_graphics/juce_graphics_Sheenbidi.c)
  target_link_libraries(pinna_juce_gui PRIVATE PkgConfig::fontconfig)
  # It deprecates Font's constructors and getStringWidth, and JUCE 7 has nothing in their place.
  target_compile_options(pinna_juce_gui INTERFACE -Wno-deprecated-declarations)
endif()
