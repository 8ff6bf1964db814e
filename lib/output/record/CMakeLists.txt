nashmesh_module(record
  SOURCES
    arrays.cpp csv.cpp far_off.cpp history.cpp json_fields.cpp json_writer.cpp read_record.cpp row_file.cpp
    side_tables.cpp solves.cpp status.cpp tables.cpp write_record.cpp
  USES nashmesh_game nashmesh_logging)
target_link_libraries(nashmesh_record PRIVATE nlohmann_json::nlohmann_json)
