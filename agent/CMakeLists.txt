nashmesh_module(agent
  SOURCES
    agent.cpp checkpoints.cpp config.cpp exchange.cpp faults.cpp link.cpp neighbourhood.cpp process.cpp reporter.cpp
    state_folder.cpp uplink.cpp watch.cpp
  USES nashmesh_methods nashmesh_logging nashmesh_net nashmesh_proto nashmesh_scenario yaml-cpp)
