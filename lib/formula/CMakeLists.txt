nashmesh_module(formula
  SOURCES
    cost.cpp cost_jacobian.cpp formula.cpp substitution.cpp tape.cpp wide.cpp
  USES nashmesh_base)
nashmesh_optimise(nashmesh_formula)
