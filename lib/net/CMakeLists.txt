nashmesh_module(net
  SOURCES address.cpp agent_settings.cpp dialer.cpp faults.cpp gate.cpp interrupts.cpp keys.cpp listener.cpp sockets.cpp
  USES nashmesh_game PkgConfig::NASHMESH_ZMQ PkgConfig::NASHMESH_SODIUM Threads::Threads)
