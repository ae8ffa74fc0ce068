add_custom_target(pinna_test_modules)
add_dependencies(pinna_tests pinna_test_modules)

# pinna_add_test_module(NAME FOLDER SOURCE [DEFINITION...]) makes tests/modules/FOLDER/NAME.so.
function(pinna_add_test_module name folder source)
  set(target test_module_${name})
  pinna_add_renderer(${target} ${source})
  target_compile_definitions(${target} PRIVATE NAME="${name}" ${ARGN})
  target_compile_options(${target} PRIVATE -O1)
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${folder})
  add_dependencies(pinna_test_modules ${target})
endfunction()

# pinna_add_faulty_modules(FOLDER SOURCE NAME...) makes a module of each name, with FAULT defined
# as that name in capitals.
function(pinna_add_faulty_modules folder source)
  foreach(name IN LISTS ARGN)
    string(MAKE_C_IDENTIFIER ${name} fault)
    string(TOUPPER ${fault} fault)
    pinna_add_test_module(${name} ${folder} ${source} FAULT=${fault})
  endforeach()
endfunction()

pinna_add_faulty_modules(. failing.c
  fails-to-create fails-in-process gives-nan crashes-in-process hangs-in-process)

pinna_add_test_module(constant . constant.c)
pinna_add_test_module(typed . typed.cpp)
pinna_add_test_module(effects . effects.cpp)
pinna_add_test_module(probes . probes.cpp)
foreach(source panner.c sphere.cpp measured.cpp spaced-pair.c hearing-loss.cpp)
  cmake_path(GET source STEM name)
  pinna_add_test_module(${name} examples ${PROJECT_SOURCE_DIR}/sdk/examples/${source})
endforeach()

pinna_add_faulty_modules(broken broken.c
  no-fault crashes-on-load hangs-on-load crashes-on-unload other-major small-struct bad-default
  bad-date claims-extensions leaks wrong-channels huge-latency overruns-info gives-no-cause
  crashes-in-create needs-a-file hums small-blocks-only one-rate-only few-slots keeps-slot-state
  ignores-stride fails-at-maximum reads-unset-memory shares-state short-tail wrong-latency
  leaves-a-thread stays-loaded exports-more divides-by-distance reads-too-far-back overruns-output
  writes-input allocates locks prints lacks-a-symbol)
target_link_options(test_module_stays-loaded PRIVATE LINKER:-z,nodelete)
set_target_properties(test_module_exports-more PROPERTIES LINK_OPTIONS "")

pinna_add_faulty_modules(missounding missounding.c
  sounds-right sounds-right-on-loudspeakers sounds-right-in-ambisonics state-by-index
  state-by-source keeps-ringing-filter overwrites-output divides-by-count takes-32-paths
  forgets-filter smooths-by-block waits-for-frame-0 frame-in-32-bits sets-up-once
  crashes-after-seconds grows-slowly counter-overflows steps-direction steps-parameter switches-hard
  mirrored mirrored-delay x-for-y back-for-front loudspeakers-x-for-y fuma-order n3d-weights
  upside-down too-loud too-quiet filter-at-48-khz delay-at-48-khz rounds-down rounds-down-in-create
  rounds-down-on-load
  summed-state-by-index first-sources-parameter mirrored-behind loses-over-distance)
