nashmesh_module(terminal
  SOURCES live_view.cpp summary.cpp text_table.cpp wording.cpp
  USES nashmesh_record)
