nashmesh_module(local
  SOURCES
    active_set.cpp
    curved_constraint.cpp
    curved_program.cpp
    face.cpp
    local_solver.cpp
    quadratic_program.cpp
    sparse_lu.cpp
  USES nashmesh_game)
nashmesh_optimise(nashmesh_local)
