nashmesh_module(methods_common
  SOURCES
    archive.cpp integrator.cpp measures.cpp portable.cpp schedule.cpp
  USES nashmesh_local protobuf::libprotobuf-lite)
nashmesh_optimise(nashmesh_methods_common)
