# What the Python package loads. It is plain C++, so building it needs no Python.
add_library(nashmesh_python MODULE bridge.cpp)
nashmesh_configure(nashmesh_python)
target_link_libraries(nashmesh_python PRIVATE nashmesh::player nlohmann_json::nlohmann_json)
target_compile_definitions(nashmesh_python PRIVATE NASHMESH_VERSION="${PROJECT_VERSION}")
add_dependencies(nashmesh_python nashmesh)

# With PYTHONPATH=build/python, Python imports the sources where they are and this build's program.
set(package ${CMAKE_CURRENT_BINARY_DIR}/nashmesh)
set_target_properties(nashmesh_python PROPERTIES PREFIX "" OUTPUT_NAME libbridge LIBRARY_OUTPUT_DIRECTORY ${package}
                                                 INSTALL_RPATH $ORIGIN)
file(GLOB sources CONFIGURE_DEPENDS nashmesh/*.py nashmesh/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(source IN LISTS sources ITEMS ${PROJECT_BINARY_DIR}/nashmesh)
  get_filename_component(name ${source} NAME)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC)
endforeach()

if(SKBUILD)
  install(TARGETS nashmesh nashmesh_python DESTINATION nashmesh COMPONENT python)
  install(FILES ${NASHMESH_NOTICES} DESTINATION nashmesh COMPONENT python)
  # A wheel holds no links.
  install(PROGRAMS $<TARGET_FILE:nashmesh_player> DESTINATION nashmesh COMPONENT python
          RENAME $<TARGET_SONAME_FILE_NAME:nashmesh_player>)
  install(PROGRAMS launcher.py DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME nashmesh COMPONENT python)
endif()
