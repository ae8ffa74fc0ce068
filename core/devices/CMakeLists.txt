pinna_add_core_library(devices backend.cpp device.cpp router.cpp)
target_link_libraries(pinna_devices PRIVATE pinna_engine pinna_io)

if(WIN32)
  include(${PROJECT_SOURCE_DIR}/cmake/Juce.cmake)
  pinna_add_juce_library(pinna_juce_devices audio_basics audio_devices)
  target_compile_definitions(pinna_juce_devices PUBLIC JUCE_DIRECTSOUND=0)
  target_compile_options(pinna_juce_devices PRIVATE -O1)
  target_link_libraries(pinna_juce_devices PUBLIC pinna_juce_core)
  target_sources(pinna_devices PRIVATE wasapi_backend.cpp)
  target_link_libraries(pinna_devices PRIVATE pinna_juce_devices)
else()
  pkg_check_modules(alsa REQUIRED IMPORTED_TARGET GLOBAL alsa)
  pkg_check_modules(jack REQUIRED IMPORTED_TARGET GLOBAL jack)
  target_sources(pinna_devices PRIVATE
    alsa_backend.cpp
    alsa_channels.cpp
    alsa_pcm.cpp
    jack_backend.cpp
    jack_or_alsa.cpp
    jack_ports.cpp)
  target_link_libraries(pinna_devices PRIVATE PkgConfig::alsa PkgConfig::jack)
endif()
