# The target pinna_juce_gui, for Windows: JUCE's GUI modules, which are under the GPL.
include(${CMAKE_CURRENT_LIST_DIR}/Juce.cmake)
pkg_check_modules(juce_gui REQUIRED IMPORTED_TARGET libpng libjpeg)

pinna_add_juce_library(pinna_juce_gui data_structures graphics gui_basics)
# JUCE's terms ask for no splash screen under the GPL.
target_compile_definitions(pinna_juce_gui PRIVATE
  JUCE_DISPLAY_SPLASH_SCREEN=0 JUCE_INCLUDE_PNGLIB_CODE=0 JUCE_INCLUDE_JPEGLIB_CODE=0)
# Only the code that fills pixels is worth the optimiser's time.
set_source_files_properties(${PINNA_JUCE_MODULES}/juce_graphics/juce_graphics.cpp
  PROPERTIES COMPILE_OPTIONS -O2)
target_link_libraries(pinna_juce_gui PUBLIC pinna_juce_core PRIVATE PkgConfig::juce_gui comctl32 dxgi)
