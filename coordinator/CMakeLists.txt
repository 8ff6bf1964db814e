nashmesh_module(coordinator
  SOURCES attempt.cpp brief_outbox.cpp collector.cpp coordinator.cpp coordinator_base.cpp decision.cpp payments.cpp planner.cpp
          result.cpp result_arrays.cpp roster.cpp run_claim.cpp run_folder.cpp run_watch.cpp server.cpp
          standing_coordinator.cpp standing_members.cpp standpoint.cpp
  USES nashmesh_sensitivity nashmesh_division nashmesh_logging nashmesh_methods nashmesh_net nashmesh_proto nashmesh_safety nashmesh_terminal)
