nashmesh_module(coordinator
  SOURCES collector.cpp coordinator.cpp planner.cpp result.cpp result_arrays.cpp roster.cpp run_claim.cpp
          run_folder.cpp run_watch.cpp server.cpp
  USES nashmesh_division nashmesh_logging nashmesh_methods nashmesh_net nashmesh_proto nashmesh_terminal)
