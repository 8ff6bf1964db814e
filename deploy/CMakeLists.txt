# The generators carry these files, so that an installed nashmesh needs no checkout.
set(text "#include \"deploy/assets.h\"\n")
foreach(file carried.Dockerfile container.sh notices.sh start-compose.sh start-lan.sh start-swarm.sh supervise.sh
             ${NASHMESH_NOTICES})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} content)
  get_filename_component(name ${file} NAME)
  string(MAKE_C_IDENTIFIER ${name} symbol)
  string(TOLOWER ${symbol} symbol)
  string(APPEND text "const char* const nashmesh::assets::${symbol} = R\"asset(${content})asset\";\n")
endforeach()
file(CONFIGURE OUTPUT assets.cpp CONTENT "@text@" @ONLY)

nashmesh_module(deploy
  SOURCES bundle.cpp bundled_files.cpp compose.cpp edited_scenario.cpp hosts.cpp hosts_file.cpp image.cpp lan.cpp
          names.cpp services.cpp swarm.cpp ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp
  USES nashmesh_division nashmesh_net nashmesh_proto)
