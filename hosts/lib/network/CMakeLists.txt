find_package(Boost 1.74 REQUIRED)

# What both ends of a connection need. Only sockets.cpp includes Asio.
pinna_add_library(network
  commands.cpp
  guards.cpp
  scene_mirror.cpp
  sockets.cpp)
target_link_libraries(pinna_network PUBLIC pinna_dsp pinna_io PRIVATE Boost::headers Threads::Threads)
if(WIN32)
  target_link_libraries(pinna_network PRIVATE ws2_32 mswsock)
endif()
