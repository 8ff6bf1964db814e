nashmesh_module(linearised
  SOURCES convex_game.cpp curvature.cpp functions.cpp linearised.cpp second_order.cpp tally.cpp
  USES nashmesh_implicit nashmesh_local Eigen3::Eigen)
nashmesh_optimise(nashmesh_linearised)
