add_executable(nashmesh
  command_line.cpp
  compare.cpp
  console.cpp
  deploy.cpp
  inspect.cpp
  main.cpp
  players.cpp
  prepare.cpp
  roles.cpp
  run.cpp
  serve.cpp
  watch.cpp)
# Kept apart, so that a change to a command does not compile CLI11 again.
set_source_files_properties(command_line.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_executable(nashmesh::nashmesh ALIAS nashmesh)
nashmesh_configure(nashmesh)
target_link_libraries(nashmesh PRIVATE nashmesh_check nashmesh_deploy nashmesh_report nashmesh_service CLI11::CLI11)
set_target_properties(nashmesh PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
