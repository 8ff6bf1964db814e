# Debian's own Python, which has the YAML module that scripts/packages.txt names.
find_program(NASHMESH_SYSTEM_PYTHON python3 HINTS /usr/bin)

# deploy_test(NAME LABELS SECONDS) runs NAME, a module or a class of unittest cases. ctest shows it as skipped
# if the machine cannot run it, and `ctest -V` says why.
function(deploy_test name labels seconds)
  add_test(NAME deploy.${name} COMMAND ${NASHMESH_SYSTEM_PYTHON} -B -m unittest -v ${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(deploy.${name} PROPERTIES
    LABELS "deploy;${labels}" TIMEOUT ${seconds} SKIP_REGULAR_EXPRESSION "\nOK \\(skipped="
    ENVIRONMENT "NASHMESH=$<TARGET_FILE:nashmesh>;NASHMESH_BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=../system")
endfunction()

deploy_test(test_compose_files "" 600)
deploy_test(test_swarm_files "" 600)
deploy_test(test_edited_scenario "" 600)
deploy_test(test_lan_bundles "" 600)
deploy_test(test_release "" 600)
deploy_test(test_namespaces containers 900)
deploy_test(test_containers containers 900)
deploy_test(test_swarm "containers;slow" 3600)
deploy_test(test_arm slow 7200)
deploy_test(test_from_source.RootCompose "containers;slow" 3600)
deploy_test(test_from_source.FetchContent slow 3600)
set(engine_tests deploy.test_containers deploy.test_swarm deploy.test_from_source.RootCompose)
# A user's project is not built with the sanitizers, so it could not link to such a library.
if(NASHMESH_INSTALL AND NOT NASHMESH_SANITIZE)
  deploy_test(test_install.Installed "" 600)
  deploy_test(test_install.Package containers 900)
  list(APPEND engine_tests deploy.test_install.Package)
endif()
# One at a time, so that the base image is made once.
set_tests_properties(${engine_tests} PROPERTIES RESOURCE_LOCK engine)
