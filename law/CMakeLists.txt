nashmesh_module(law
  SOURCES
    accelerator.cpp
    archive.cpp
    common_state.cpp
    explicit.cpp
    gain.cpp
    gentle.cpp
    implicit.cpp
    integrator.cpp
    measures.cpp
    path.cpp
    player_view.cpp
    portable.cpp
    relay.cpp
    schedule.cpp
    step_map.cpp
    step_solver.cpp
    stiffness.cpp
    trajectory.cpp
    vectors.cpp
  USES nashmesh_game)

# The loops over all variables are several times faster when vectorised, which changes no bit of a result.
if(NASHMESH_SANITIZE)
  target_compile_options(nashmesh_law PRIVATE -O1)
else()
  target_compile_options(nashmesh_law PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O3>)
endif()
