nashmesh_module(game
  SOURCES
    graph.cpp
    own_set.cpp
  USES nashmesh_base)
