nashmesh_module(implicit
  SOURCES
    active_set.cpp barrier.cpp cone.cpp endings.cpp implicit.cpp iteration.cpp layout.cpp measures.cpp model.cpp
    newton_system.cpp own_reply.cpp solver.cpp stages.cpp trajectory.cpp tree.cpp
  USES nashmesh_linalg nashmesh_methods_common)
nashmesh_optimise(nashmesh_implicit)
