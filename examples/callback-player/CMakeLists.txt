cmake_minimum_required(VERSION 3.22)
project(battery LANGUAGES CXX)

# Without an installed nashmesh, fetch it instead: see docs/player-library.md.
if(NOT TARGET nashmesh::player)
  find_package(nashmesh 0.1 REQUIRED)
endif()

add_executable(battery battery.cpp)
target_link_libraries(battery PRIVATE nashmesh::player)
