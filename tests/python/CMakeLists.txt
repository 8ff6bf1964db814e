# Python is not built with the sanitizers, so it cannot load a library that is.
if(NASHMESH_SANITIZE)
  return()
endif()

# Debian's own Python, which has the NumPy, pandas and Matplotlib that scripts/packages.txt names.
find_program(NASHMESH_SYSTEM_PYTHON python3 HINTS /usr/bin)

# python_test(NAME LABELS SECONDS) runs NAME, a module or a class of unittest cases, on this build's package.
function(python_test name labels seconds)
  add_test(NAME python.${name} COMMAND ${NASHMESH_SYSTEM_PYTHON} -B -m unittest -v ${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set(path ${PROJECT_BINARY_DIR}/python:${PROJECT_SOURCE_DIR}/tests/system:${PROJECT_SOURCE_DIR}/tests/deploy)
  set_tests_properties(python.${name} PROPERTIES
    LABELS "python;${labels}" TIMEOUT ${seconds} SKIP_REGULAR_EXPRESSION "\nOK \\(skipped="
    ENVIRONMENT "NASHMESH=$<TARGET_FILE:nashmesh>;PYTHONPATH=${path}")
endfunction()

python_test(test_solve "" 600)
python_test(test_players "" 600)
python_test(test_algorithms "" 600)
python_test(test_inputs "" 600)
python_test(test_host "" 600)
python_test(test_standing "" 600)
python_test(test_bills "" 600)
python_test(test_closed_loop "" 900)
python_test(test_depot "" 900)
python_test(test_manual.Pages "" 600)
python_test(test_manual.TutorialInContainers containers 900)
python_test(test_packaging.Pip slow 7200)
python_test(test_packaging.Wheel "containers;slow" 7200)
set_tests_properties(python.test_manual.TutorialInContainers python.test_packaging.Wheel PROPERTIES RESOURCE_LOCK engine)
