nashmesh_module(methods_common
  SOURCES
    archive.cpp constraint_values.cpp domain_search.cpp integrator.cpp max_consensus.cpp measures.cpp
    player_view.cpp portable.cpp relay.cpp schedule.cpp standing.cpp stiffness.cpp stop_rule.cpp
  USES nashmesh_local protobuf::libprotobuf-lite)
nashmesh_optimise(nashmesh_methods_common)
