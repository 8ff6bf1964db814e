nashmesh_test(privacy SOURCES findings_test.cpp traffic_test.cpp USES nashmesh_check nashmesh_simulator)
