pkg_check_modules(NASHMESH_GMP REQUIRED IMPORTED_TARGET GLOBAL gmpxx)
nashmesh_module(oracle SOURCES dynamic_game.cpp kinked_game.cpp least_norm.cpp random_game.cpp USES nashmesh_base PkgConfig::NASHMESH_GMP)
nashmesh_test(oracle SOURCES oracle_test.cpp USES nashmesh_oracle)
