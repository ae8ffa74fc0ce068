pinna_add_core_library(modules
  catalogue.cpp
  crash_label.cpp
  dependencies.cpp
  description.cpp
  effects.cpp
  helper_process.cpp
  installation.cpp
  instance.cpp
  isolation.cpp
  module.cpp
  module_files.cpp
  preset.cpp
  python/bridge.cpp
  python/interpreter.cpp
  python/script.cpp
  renderer_list.cpp
  services/audio_service.cpp
  services/cache_service.cpp
  services/convolution_service.cpp
  services/disk_cache.cpp
  services/hrtf_service.cpp
  services/layout_service.cpp
  services/prepared_hrtf.cpp
  services/services.cpp)
target_link_libraries(pinna_modules
  PUBLIC pinna_io Pinna::sdk
  PRIVATE pinna_propagation pinna_folders)
target_compile_definitions(pinna_modules PRIVATE PINNA_VERSION="${PROJECT_VERSION}")
target_link_libraries(pinna_modules PRIVATE pinna_hrtf)

add_subdirectory(helper)

# The probe starts in every run. With these outside the one unit, it links none of the libraries for
# audio and geometry, which are slow to load.
set_source_files_properties(dependencies.cpp description.cpp helper_process.cpp installation.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
