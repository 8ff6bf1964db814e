nashmesh_module(base SOURCES error.cpp files.cpp interrupts.cpp program.cpp text.cpp vectors.cpp version.cpp USES fmt::fmt)
nashmesh_optimise(nashmesh_base)
target_compile_definitions(nashmesh_base PRIVATE NASHMESH_VERSION="${PROJECT_VERSION}")
