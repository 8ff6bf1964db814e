nashmesh_module(made_up_runs SOURCES made_up_run.cpp USES nashmesh_report)
target_compile_options(nashmesh_made_up_runs PRIVATE -O0)

nashmesh_test(report
  SOURCES history_test.cpp log_test.cpp page_test.cpp record_test.cpp solves_test.cpp status_test.cpp
          terminal_test.cpp
  USES nashmesh_made_up_runs)

add_executable(write_test_pages write_test_pages.cpp)
nashmesh_configure(write_test_pages)
target_link_libraries(write_test_pages PRIVATE nashmesh_made_up_runs)

# Debian's own Python comes first: it is the one that finds Debian's pandas.
find_program(NASHMESH_REPORT_PYTHON python3 HINTS /usr/bin)
foreach(suite browser csv)
  add_test(NAME report.${suite}
    COMMAND ${NASHMESH_REPORT_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${suite}_test.py $<TARGET_FILE:write_test_pages>)
  set_tests_properties(report.${suite} PROPERTIES LABELS report TIMEOUT 600 SKIP_RETURN_CODE 77)
endforeach()

add_test(NAME report.commands COMMAND ${NASHMESH_REPORT_PYTHON} -B -m unittest -v commands_test
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(report.commands PROPERTIES LABELS report TIMEOUT 600
                     ENVIRONMENT "NASHMESH=$<TARGET_FILE:nashmesh>;PYTHONPATH=../system")
