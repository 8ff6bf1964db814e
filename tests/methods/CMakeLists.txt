nashmesh_module(lock_step SOURCES lock_step.cpp USES nashmesh_methods nashmesh_scenario)
nashmesh_test(methods
  SOURCES
    answers_test.cpp
    curved_test.cpp
    parts_test.cpp
    state_test.cpp
    trajectory_test.cpp
  USES nashmesh_lock_step nashmesh_oracle)
