nashmesh_module(division
  SOURCES
    cutter.cpp
    division.cpp
    routes.cpp
    sums.cpp
  USES nashmesh_scenario)
