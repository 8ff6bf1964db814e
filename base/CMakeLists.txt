nashmesh_module(base SOURCES error.cpp files.cpp text.cpp version.cpp USES fmt::fmt)
target_compile_definitions(nashmesh_base PRIVATE NASHMESH_VERSION="${PROJECT_VERSION}")
