nashmesh_module(session
  SOURCES agent_threads.cpp children.cpp crew.cpp feasibility_search.cpp journal.cpp key_folder.cpp launch.cpp
          placement.cpp request_handler.cpp shape.cpp simulated_players.cpp single_run.cpp
          stage.cpp standing_session.cpp
  USES nashmesh_check nashmesh_report nashmesh_simulator)
