# Every call of the operating system. The headers name none of its types; posix/ and windows/ each
# implement them.
set(sources
  atomic_file.cpp
  child_process.cpp
  crash_report.cpp
  file.cpp
  process.cpp
  shared_library.cpp
  terminal.cpp
  thread.cpp)
if(WIN32)
  set(system windows)
  list(APPEND sources portable_executable.cpp system_call.cpp)
else()
  set(system posix)
  list(APPEND sources library_copies.cpp)
endif()
list(TRANSFORM sources PREPEND ${system}/)
pinna_add_core_library(platform ${sources})
target_link_libraries(pinna_platform PRIVATE Threads::Threads ${CMAKE_DL_LIBS})

# It replaces the C library's allocator and locks in whatever links it, so only the validator does.
add_library(pinna_watchers OBJECT ${system}/watchers.cpp)
target_link_libraries(pinna_watchers PUBLIC pinna_platform PRIVATE ${CMAKE_DL_LIBS})
if(PINNA_SANITIZER)
  target_compile_definitions(pinna_watchers PRIVATE PINNA_SANITIZED)
endif()

# cmake/Windows.cmake links it into every program.
if(WIN32)
  add_library(pinna_program_start OBJECT windows/program_start.cpp windows/program.rc)
  target_link_libraries(pinna_program_start INTERFACE winmm)
  # The stacks that Linux gives, which the limits on nesting count on.
  target_link_options(pinna_program_start INTERFACE
    $<IF:$<BOOL:${MSVC}>,/STACK:8388608,LINKER:--stack=8388608>)
endif()
