nashmesh_module(implicit
  SOURCES accelerator.cpp common_state.cpp implicit.cpp path.cpp step_map.cpp step_solver.cpp trajectory.cpp
  USES nashmesh_methods_common)
nashmesh_optimise(nashmesh_implicit)
