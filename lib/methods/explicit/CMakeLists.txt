nashmesh_module(explicit
  SOURCES explicit.cpp automatic_schedule.cpp
  USES nashmesh_estimates)
nashmesh_optimise(nashmesh_explicit)
