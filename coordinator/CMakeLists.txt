nashmesh_module(coordinator
  SOURCES collector.cpp coordinator.cpp result.cpp roster.cpp run_folder.cpp server.cpp
  USES nashmesh_logging nashmesh_net nashmesh_proto nashmesh_record nashmesh_report nashmesh_scenario)
