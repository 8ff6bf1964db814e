nashmesh_test(local SOURCES gain_test.cpp local_solver_test.cpp problems.cpp USES nashmesh_local)
set_target_properties(local_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
