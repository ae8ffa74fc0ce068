# A listening test's pages for a browser.
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)

pinna_add_library(web
  page_exchange.cpp
  web_server.cpp)
target_link_libraries(pinna_web
  PUBLIC pinna_listening pinna_io
  PRIVATE pinna_network PkgConfig::httplib Threads::Threads)
target_compile_options(pinna_web PRIVATE -O1)
# The header of newer versions calls OpenSSL itself, which the pkg-config file does not say.
if(httplib_CFLAGS MATCHES CPPHTTPLIB_OPENSSL_SUPPORT)
  pkg_check_modules(crypto REQUIRED IMPORTED_TARGET libcrypto)
  target_link_libraries(pinna_web PRIVATE PkgConfig::crypto)
endif()

add_executable(pinna-web main.cpp)
target_link_libraries(pinna-web PRIVATE pinna_web pinna_cli)
set_target_properties(pinna-web PROPERTIES INSTALL_RPATH ${PINNA_PROGRAM_RPATH})
add_dependencies(pinna pinna-web)
install(TARGETS pinna-web)

file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/static ${PROJECT_BINARY_DIR}/${PINNA_DATA_DIR}/web SYMBOLIC)
install(DIRECTORY static/ DESTINATION ${PINNA_DATA_DIR}/web)
