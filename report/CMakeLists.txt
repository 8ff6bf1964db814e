nashmesh_module(report
  SOURCES live_view.cpp summary.cpp wording.cpp
  USES nashmesh_record)
