# What `pinna validate` starts. It drives renderers below the engine, so it links core's parts.
add_executable(pinna-validator
  abi_checks.cpp
  acoustic_checks.cpp
  checks.cpp
  invariance_checks.cpp
  main.cpp
  rendering.cpp
  reporter.cpp
  supervisor.cpp)
pinna_publish_headers(pinna-validator validator)
pinna_add_helper_program(pinna-validator pinna_test_host pinna_watchers)
add_dependencies(pinna-validator pinna-probe)
add_dependencies(pinna pinna-validator)
