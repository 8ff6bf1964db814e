nashmesh_module(agent
  SOURCES
    agent.cpp checkpoints.cpp config.cpp exchange.cpp faults.cpp line_reader.cpp link.cpp local_io.cpp
    neighbourhood.cpp plan_inbox.cpp problem.cpp process.cpp reporter.cpp request.cpp state_folder.cpp uplink.cpp watch.cpp
  USES nashmesh_check nashmesh_methods nashmesh_logging nashmesh_net nashmesh_proto nashmesh_record nashmesh_scenario
       nlohmann_json::nlohmann_json yaml-cpp)
