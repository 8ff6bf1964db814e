nashmesh_test(division SOURCES division_test.cpp routes_test.cpp USES nashmesh_division)
