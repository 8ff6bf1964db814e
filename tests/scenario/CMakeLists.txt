nashmesh_test(scenario
  SOURCES cost_test.cpp formula_test.cpp language_test.cpp settings_test.cpp errors_test.cpp untidy_test.cpp
          limits_test.cpp kinks_test.cpp models_test.cpp horizon_test.cpp data_test.cpp
  USES nashmesh_scenario)
set_target_properties(scenario_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
