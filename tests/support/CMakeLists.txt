nashmesh_module(test_support SOURCES scratch.cpp USES nashmesh_base)
target_compile_definitions(nashmesh_test_support PRIVATE NASHMESH_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
