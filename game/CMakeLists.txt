nashmesh_module(game
  SOURCES
    graph.cpp
  USES nashmesh_base)
