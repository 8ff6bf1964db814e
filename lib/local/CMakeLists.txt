nashmesh_module(local
  SOURCES
    active_set.cpp
    better_reply.cpp
    curved_constraint.cpp
    curved_program.cpp
    face.cpp
    gain.cpp
    hessian.cpp
    local_solver.cpp
    quadratic_program.cpp
    sparse_lu.cpp
  USES nashmesh_game)
nashmesh_optimise(nashmesh_local)
target_link_libraries(nashmesh_local PRIVATE Eigen3::Eigen)
