nashmesh_module(explicit
  SOURCES explicit.cpp automatic_schedule.cpp
  USES nashmesh_methods_common)
nashmesh_optimise(nashmesh_explicit)
