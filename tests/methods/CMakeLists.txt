nashmesh_module(lock_step SOURCES lock_step.cpp planted_games.cpp
  USES nashmesh_check nashmesh_division nashmesh_methods nashmesh_oracle)
nashmesh_test(methods
  SOURCES
    answers_test.cpp
    curved_test.cpp
    linearised_test.cpp
    portable_test.cpp
    projection_test.cpp
    random_test.cpp
    relay_test.cpp
    safeguards_test.cpp
    state_test.cpp
    trajectory_test.cpp
  USES nashmesh_lock_step)
