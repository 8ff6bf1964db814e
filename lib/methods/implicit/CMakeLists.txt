nashmesh_module(implicit
  SOURCES
    bounds.cpp channels.cpp continuation.cpp courier.cpp evaluation.cpp game_residual.cpp hub.cpp implicit.cpp
    iterate.cpp krylov.cpp local_problem.cpp messages.cpp own_cost.cpp own_path.cpp path_error.cpp player.cpp
    response.cpp step_control.cpp stepper.cpp trajectory.cpp
  USES nashmesh_methods_common)
nashmesh_optimise(nashmesh_implicit)
