nashmesh_test(estimates SOURCES explicit_test.cpp USES nashmesh_lock_step)
