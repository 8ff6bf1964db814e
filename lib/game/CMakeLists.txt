nashmesh_module(game
  SOURCES
    cost.cpp
    formula.cpp
    graph.cpp
    own_set.cpp
    tape.cpp
    wide.cpp
  USES nashmesh_base)
nashmesh_optimise(nashmesh_game)
