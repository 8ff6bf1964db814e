nashmesh_module(net
  SOURCES address.cpp agent_settings.cpp dialer.cpp gate.cpp keys.cpp listener.cpp parts.cpp refusal.cpp sockets.cpp
  USES nashmesh_base PkgConfig::NASHMESH_ZMQ PkgConfig::NASHMESH_SODIUM Threads::Threads)
