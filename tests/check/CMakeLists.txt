nashmesh_test(check
  SOURCES costs_test.cpp format_test.cpp numerics_test.cpp price_takers_test.cpp proofs_test.cpp recheck_test.cpp region_test.cpp
          theorems_test.cpp
  USES nashmesh_check nashmesh_oracle)
