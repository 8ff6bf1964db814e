nashmesh_module(shifted SOURCES anderson.cpp extrapolation.cpp shifted.cpp tikhonov_path.cpp USES nashmesh_estimates)
nashmesh_optimise(nashmesh_shifted)
