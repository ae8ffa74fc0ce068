pinna_add_test_suite(listening adaptive_test.cpp intervals_test.cpp page_test.cpp statistics_test.cpp
  stimuli_test.cpp trial_player_test.cpp LINK pinna_listening pinna_io)
