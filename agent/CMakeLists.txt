nashmesh_module(agent
  SOURCES
    agent.cpp brief_inbox.cpp checkpoints.cpp config.cpp deadline_guard.cpp exchange.cpp faults.cpp line_reader.cpp
    link.cpp local_io.cpp machine.cpp neighbourhood.cpp problem.cpp process.cpp pulse.cpp reporter.cpp request.cpp
    run_process.cpp set_points.cpp standing_agent.cpp standing_process.cpp state_folder.cpp updates.cpp
    uplink.cpp watch.cpp
  USES nashmesh_check nashmesh_methods nashmesh_logging nashmesh_net nashmesh_proto nashmesh_record nashmesh_scenario
       nashmesh_safety nlohmann_json::nlohmann_json yaml-cpp)
