nashmesh_module(sensitivity
  SOURCES conditions.cpp derivatives.cpp kkt_system.cpp linearisation.cpp
  USES nashmesh_local nashmesh_scenario)
target_link_libraries(nashmesh_sensitivity PRIVATE Eigen3::Eigen)
# Eigen is compiled apart from the rest.
set_source_files_properties(kkt_system.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
