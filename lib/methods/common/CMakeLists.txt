nashmesh_module(methods_common
  SOURCES archive.cpp gain.cpp integrator.cpp measures.cpp player_view.cpp portable.cpp relay.cpp schedule.cpp stiffness.cpp
  USES nashmesh_local protobuf::libprotobuf-lite)
nashmesh_optimise(nashmesh_methods_common)
