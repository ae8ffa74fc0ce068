# Every call of the operating system. The headers name none of its types; posix/ implements them.
pinna_add_core_library(platform
  posix/atomic_file.cpp
  posix/child_process.cpp
  posix/crash_report.cpp
  posix/file.cpp
  posix/library_copies.cpp
  posix/process.cpp
  posix/shared_library.cpp
  posix/terminal.cpp
  posix/thread.cpp)
target_link_libraries(pinna_platform PRIVATE Threads::Threads ${CMAKE_DL_LIBS})

# It replaces the C library's allocator and locks in whatever links it, so only the validator does.
add_library(pinna_watchers OBJECT posix/watchers.cpp)
target_link_libraries(pinna_watchers PUBLIC pinna_platform PRIVATE ${CMAKE_DL_LIBS})
if(PINNA_SANITIZER)
  target_compile_definitions(pinna_watchers PRIVATE PINNA_SANITIZED)
endif()
