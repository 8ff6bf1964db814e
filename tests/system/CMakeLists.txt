# The tests here drive the built program from outside, as users do.
find_package(Python3 COMPONENTS Interpreter)

add_subdirectory(${PROJECT_SOURCE_DIR}/examples/callback-player callback-player)
nashmesh_configure(battery)

add_executable(gated_player gated_player.cpp)
nashmesh_configure(gated_player)
target_link_libraries(gated_player PRIVATE nashmesh::player)

# Tests that may skip have files of their own, since one skip marks its whole file.
file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script IN LISTS scripts)
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME system.${name} COMMAND ${Python3_EXECUTABLE} -B -m unittest -v ${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(system.${name} PROPERTIES LABELS system TIMEOUT 600 SKIP_REGULAR_EXPRESSION "OK .skipped="
    ENVIRONMENT "NASHMESH=$<TARGET_FILE:nashmesh>;NASHMESH_BATTERY=$<TARGET_FILE:battery>;NASHMESH_GATED=$<TARGET_FILE:gated_player>")
endforeach()
