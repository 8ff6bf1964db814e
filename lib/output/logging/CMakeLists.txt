nashmesh_module(logging
  SOURCES line.cpp log.cpp merge.cpp safe_text.cpp
  USES nashmesh_base)
target_link_libraries(nashmesh_logging PRIVATE spdlog::spdlog nlohmann_json::nlohmann_json)
