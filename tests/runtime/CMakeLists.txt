nashmesh_test(runtime
  SOURCES
    chaos_test.cpp config_test.cpp coordinator_test.cpp exchange_test.cpp free_run_test.cpp links_test.cpp
    messages_test.cpp quiet_lane_test.cpp slowness_test.cpp storms.cpp
  USES nashmesh_simulator)
