nashmesh_test(division SOURCES division_test.cpp plans_test.cpp routes_test.cpp USES nashmesh_division nashmesh_proto)
