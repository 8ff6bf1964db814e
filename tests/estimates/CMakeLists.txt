nashmesh_module(players SOURCES players.cpp random_cases.cpp USES nashmesh_methods nashmesh_scenario nashmesh_oracle)
nashmesh_optimise(nashmesh_players)
nashmesh_test(estimates
  SOURCES explicit_test.cpp least_norm_test.cpp multiplier_methods_test.cpp noise_test.cpp random_test.cpp shifted_test.cpp state_test.cpp
    tracking_test.cpp
  USES nashmesh_players)
