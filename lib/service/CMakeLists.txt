nashmesh_module(service
  SOURCES game_service.cpp http_access.cpp http_server.cpp http_service.cpp line_channel.cpp metrics.cpp
  USES nashmesh_session)
target_link_libraries(nashmesh_service PRIVATE Boost::headers PkgConfig::NASHMESH_PROMETHEUS)
# Kept apart, so that a change to the service does not compile Boost.Beast again.
set_source_files_properties(http_server.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
