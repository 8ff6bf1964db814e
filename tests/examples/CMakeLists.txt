nashmesh_test(examples SOURCES examples_test.cpp planning_test.cpp
  USES nashmesh_check nashmesh_simulator nashmesh_oracle)
