nashmesh_module(explicit
  SOURCES explicit.cpp gentle.cpp
  USES nashmesh_methods_common)
nashmesh_optimise(nashmesh_explicit)
