nashmesh_module(shifted SOURCES shifted.cpp USES nashmesh_estimates)
nashmesh_optimise(nashmesh_shifted)
