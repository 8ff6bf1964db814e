add_executable(nashmesh children.cpp console.cpp inspect.cpp main.cpp prepare.cpp roles.cpp run.cpp)
nashmesh_configure(nashmesh)
target_link_libraries(nashmesh PRIVATE nashmesh_check nashmesh_simulator CLI11::CLI11)
set_target_properties(nashmesh PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
