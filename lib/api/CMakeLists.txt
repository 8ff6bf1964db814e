# Shared, with the project's own libraries hidden inside, so that a user's build needs no other package.
add_library(nashmesh_player SHARED callbacks.cpp earlier_releases.cpp host_thread.cpp player.cpp prepared_game.cpp solve.cpp)
add_library(nashmesh::player ALIAS nashmesh_player)
nashmesh_configure(nashmesh_player)
target_include_directories(nashmesh_player PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(nashmesh_player PRIVATE nashmesh_session)
target_link_options(nashmesh_player PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(nashmesh_player PROPERTIES EXPORT_NAME player VERSION ${PROJECT_VERSION} SOVERSION 0)
