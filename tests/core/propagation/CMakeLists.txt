pinna_add_test_suite(propagation delay_line_test.cpp delay_test.cpp head_test.cpp routes_test.cpp
  LINK pinna_propagation hwy::hwy)
