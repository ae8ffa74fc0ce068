# What a build for Windows needs beside the rest. It has been run with MinGW-w64 only.
set(PINNA_LICENCES "" CACHE PATH "A folder of the libraries' licences, to install with Pinna")
enable_language(RC)
add_compile_definitions(NOMINMAX _WIN32_WINNT=0x0A00 _FILE_OFFSET_BITS=64)
# With it the C library declares M_PI, which Highway and JUCE take for granted.
add_compile_definitions(_USE_MATH_DEFINES)

if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC keeps AVX registers on the stack without aligning it (its bug 54412).
  add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:-Wa,-muse-unaligned-vector-move,-mbig-obj>")
  # It also keeps values in the registers that its own copy of an inline function leaves alone,
  # though the linker may take another file's copy, which uses them.
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-fno-ipa-ra>)

  # The time that binutils 2.40 takes grows as the square of an object's sections, to many minutes.
  find_program(PINNA_LLD ld.lld)
  find_program(PINNA_LLVM_AR llvm-ar)
  if(CMAKE_CROSSCOMPILING AND PINNA_LLD AND PINNA_LLVM_AR)
    # Debian's compiler ignores -fuse-ld, so the program through which it links is exchanged.
    file(WRITE ${PROJECT_BINARY_DIR}/linker/collect2 "#!/bin/sh\nexec '${PINNA_LLD}' \"$@\"\n")
    file(CHMOD ${PROJECT_BINARY_DIR}/linker/collect2 PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
    add_link_options(-B${PROJECT_BINARY_DIR}/linker -fno-use-linker-plugin)
    set(CMAKE_AR ${PINNA_LLVM_AR})
    set(CMAKE_CXX_ARCHIVE_FINISH "")
  endif()

  # Before GCC 12.3, a path reads a std::string as Latin-1 but writes one as UTF-8 (its bug 95048).
  find_file(path_header bits/fs_path.h PATHS ${CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES}
    NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH NO_CACHE REQUIRED)
  file(READ ${path_header} text)
  string(REPLACE "struct _UCvt : std::codecvt<wchar_t, char, std::mbstate_t>"
    "struct _UCvt : std::codecvt_utf8_utf16<wchar_t>" corrected "${text}")
  if(NOT corrected STREQUAL text)
    set(folder ${PROJECT_BINARY_DIR}/corrected-headers)
    file(WRITE ${folder}/fs_path.new "${corrected}")
    configure_file(${folder}/fs_path.new ${folder}/bits/fs_path.h COPYONLY)
    include_directories(BEFORE SYSTEM ${folder})
  endif()

  # A program finds libraries beside itself, and there are programs in two folders.
  foreach(library libgcc_s_seh-1.dll libstdc++-6.dll libwinpthread-1.dll)
    execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=${library}
      OUTPUT_VARIABLE file OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT EXISTS ${file})
      continue()  # a compiler on Windows has it on the PATH
    endif()
    foreach(folder ${CMAKE_INSTALL_BINDIR} ${PINNA_LIBRARY_DIR})
      set(copy ${PROJECT_BINARY_DIR}/${folder}/${library})
      if(${file} IS_NEWER_THAN ${copy})
        file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${folder})
        execute_process(COMMAND ${CMAKE_STRIP} -o ${copy} ${file} COMMAND_ERROR_IS_FATAL ANY)
      endif()
      install(FILES ${copy} DESTINATION ${folder} COMPONENT engine)
    endforeach()
  endforeach()
endif()

# Gives each program the settings of core/platform/windows/program_start.cpp.
function(pinna_prepare_programs folder)
  get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(type ${target} TYPE)
    if(type STREQUAL EXECUTABLE)
      target_link_libraries(${target} PRIVATE pinna_program_start)
    endif()
  endforeach()
  get_directory_property(subfolders DIRECTORY ${folder} SUBDIRECTORIES)
  foreach(subfolder IN LISTS subfolders)
    pinna_prepare_programs(${subfolder})
  endforeach()
endfunction()
cmake_language(DEFER CALL pinna_prepare_programs ${PROJECT_SOURCE_DIR})
