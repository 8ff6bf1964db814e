nashmesh_test(linalg SOURCES linalg_test.cpp USES nashmesh_linalg)
