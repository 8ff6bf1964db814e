add_subdirectory(common)
add_subdirectory(explicit)
add_subdirectory(implicit)
nashmesh_module(methods SOURCES table.cpp USES nashmesh_explicit nashmesh_implicit)
