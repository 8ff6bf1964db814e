nashmesh_module(formula
  SOURCES
    cost.cpp cost_jacobian.cpp formula.cpp tape.cpp wide.cpp
  USES nashmesh_base)
nashmesh_optimise(nashmesh_formula)
