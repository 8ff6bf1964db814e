nashmesh_module(game
  SOURCES
    cost.cpp
    cost_jacobian.cpp
    curve.cpp
    formula.cpp
    graph.cpp
    own_set.cpp
    tape.cpp
    wide.cpp
  USES nashmesh_base)
nashmesh_optimise(nashmesh_game)
