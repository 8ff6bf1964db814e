nashmesh_module(estimates
  SOURCES estimate_integrator.cpp gain_control.cpp own_problem.cpp split_rows.cpp
  USES nashmesh_methods_common)
nashmesh_optimise(nashmesh_estimates)
