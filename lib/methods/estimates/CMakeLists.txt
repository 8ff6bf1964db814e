nashmesh_module(estimates
  SOURCES
    constraint_values.cpp domain_search.cpp estimate_integrator.cpp gain_control.cpp max_consensus.cpp noise.cpp
    own_problem.cpp
    player_view.cpp relay.cpp split_rows.cpp standing.cpp stiffness.cpp stop_rule.cpp
  USES nashmesh_methods_common)
nashmesh_optimise(nashmesh_estimates)
