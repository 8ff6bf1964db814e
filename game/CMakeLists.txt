nashmesh_module(game
  SOURCES
    cost.cpp
    formula.cpp
    graph.cpp
    own_set.cpp
  USES nashmesh_base)
