add_subdirectory(common)
add_subdirectory(estimates)

set(methods implicit linearised explicit shifted forward_backward proximal_point custom)
foreach(method IN LISTS methods)
  add_subdirectory(${method})
endforeach()
list(TRANSFORM methods PREPEND nashmesh_)
nashmesh_module(methods SOURCES table.cpp USES ${methods})
