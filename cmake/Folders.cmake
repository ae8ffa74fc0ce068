# Where things go, below the prefix of an installation and below the build folder alike. The two
# have the same shape, so the program finds its files in both in the same way.
include(GNUInstallDirs)
if(NOT "$CACHE{CMAKE_INSTALL_DOCDIR}" MATCHES ".")
  set(CMAKE_INSTALL_DOCDIR ${CMAKE_INSTALL_DATAROOTDIR}/doc/pinna)
endif()

# An installation can be moved, so each folder is known only by its place below the prefix.
foreach(kind BINDIR LIBDIR INCLUDEDIR DATADIR)
  set(folder ${CMAKE_INSTALL_${kind}})
  if(IS_ABSOLUTE ${folder})
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
  endif()
  cmake_path(NORMAL_PATH folder)
  if(folder MATCHES "^\\.\\.(/|$)")
    message(FATAL_ERROR "CMAKE_INSTALL_${kind} is ${CMAKE_INSTALL_${kind}}, but Pinna finds its "
      "files only below the prefix, ${CMAKE_INSTALL_PREFIX}")
  endif()
  set(CMAKE_INSTALL_${kind} ${folder})
endforeach()

set(PINNA_LIBRARY_DIR ${CMAKE_INSTALL_LIBDIR}/pinna)  # modules, and programs that Pinna starts
set(PINNA_DATA_DIR ${CMAKE_INSTALL_DATADIR}/pinna)
file(RELATIVE_PATH bin_to_lib /${CMAKE_INSTALL_BINDIR} /${CMAKE_INSTALL_LIBDIR})
set(PINNA_PROGRAM_RPATH $ORIGIN/${bin_to_lib})

# For the code that looks for these folders.
add_library(pinna_folders INTERFACE)
file(RELATIVE_PATH data_to_bin /${PINNA_DATA_DIR} /${CMAKE_INSTALL_BINDIR})
file(RELATIVE_PATH data_to_lib /${PINNA_DATA_DIR} /${CMAKE_INSTALL_LIBDIR})
target_compile_definitions(pinna_folders INTERFACE
  PINNA_LIBRARY_DIR="${PINNA_LIBRARY_DIR}" PINNA_DATA_DIR="${PINNA_DATA_DIR}"
  PINNA_DATA_TO_BIN="${data_to_bin}" PINNA_DATA_TO_LIB="${data_to_lib}")

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_BINDIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR})
set(CMAKE_BUILD_RPATH_USE_ORIGIN ON)
find_file(PINNA_DEFAULT_HRTF MIT_KEMAR_normal_pinna.sofa
  PATHS ${CMAKE_SYSTEM_PREFIX_PATH} /usr PATH_SUFFIXES share/libmysofa NO_CMAKE_FIND_ROOT_PATH REQUIRED)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${PINNA_DATA_DIR}/hrtf)
file(COPY_FILE ${PINNA_DEFAULT_HRTF} ${PROJECT_BINARY_DIR}/${PINNA_DATA_DIR}/hrtf/default.sofa
  ONLY_IF_DIFFERENT)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/presets ${PROJECT_BINARY_DIR}/${PINNA_DATA_DIR}/presets SYMBOLIC)
