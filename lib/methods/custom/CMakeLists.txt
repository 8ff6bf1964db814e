nashmesh_module(custom SOURCES custom.cpp USES nashmesh_estimates)
target_include_directories(nashmesh_custom PRIVATE ${PROJECT_SOURCE_DIR}/include)
