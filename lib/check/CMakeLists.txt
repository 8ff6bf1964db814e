nashmesh_module(check
  SOURCES
    check.cpp constants.cpp costs.cpp curvature.cpp format.cpp graph_facts.cpp region.cpp search.cpp series.cpp
    slopes.cpp sparse.cpp theorems.cpp timeline.cpp tracking.cpp
  USES nashmesh_scenario nashmesh_methods)
