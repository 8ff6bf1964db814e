nashmesh_module(explicit
  SOURCES automatic_schedule.cpp explicit.cpp penalty_law.cpp stability.cpp
  USES nashmesh_estimates)
nashmesh_optimise(nashmesh_explicit)
