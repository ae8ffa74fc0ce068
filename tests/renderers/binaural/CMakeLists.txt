pinna_add_test_suite(binaural kernels_test.cpp renderer_test.cpp smooth_weights_test.cpp
  LINK pinna_modules pinna_propagation pinna_ears hwy::hwy)
add_dependencies(test_binaural binaural)
