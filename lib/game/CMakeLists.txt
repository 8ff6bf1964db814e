nashmesh_module(game
  SOURCES
    constraint_function.cpp curve.cpp graph.cpp own_set.cpp
  USES nashmesh_formula)
nashmesh_optimise(nashmesh_game)
