nashmesh_module(safety
  SOURCES blend.cpp cast.cpp own_region.cpp restriction.cpp
  USES nashmesh_local nashmesh_scenario)
