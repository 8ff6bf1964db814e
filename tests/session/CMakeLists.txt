nashmesh_test(session SOURCES plans_test.cpp USES nashmesh_coordinator nashmesh_agent)
nashmesh_test(journal SOURCES journal_test.cpp USES nashmesh_session)

# Sees only what a user's program does.
nashmesh_test(library SOURCES library_test.cpp USES nashmesh::player)
target_compile_definitions(library_test PRIVATE NASHMESH_PROGRAM="$<TARGET_FILE:nashmesh>")
add_dependencies(library_test nashmesh)

# The same, for a program that was compiled with the headers of release 0.2.
nashmesh_test(release SOURCES release_test.cpp USES nashmesh::player)
target_include_directories(release_test SYSTEM PRIVATE release-0.2)
