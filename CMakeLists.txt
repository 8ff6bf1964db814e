# SPDX-License-Identifier: Apache-2.0
cmake_minimum_required(VERSION 3.22)
project(nashmesh VERSION 0.3.0 LANGUAGES CXX
        DESCRIPTION "Finds a game's equilibrium with one process per player and no central solver")

option(NASHMESH_TESTS "Build the tests and the benchmark" ${PROJECT_IS_TOP_LEVEL})
option(NASHMESH_INSTALL "Add the install rules and the Debian package" ${PROJECT_IS_TOP_LEVEL})
option(NASHMESH_STRICT "Treat compiler warnings as errors" OFF)
option(NASHMESH_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(NASHMESH_FUZZ "Build the fuzz targets, with the sanitizers; needs Clang" OFF)

if(NASHMESH_FUZZ)
  set(NASHMESH_SANITIZE ON)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Modules.cmake)
include(cmake/Layers.cmake)
include(cmake/Notices.cmake)

# Each folder depends only on those before it.
foreach(folder lib/base lib/linalg lib/formula lib/game lib/local lib/methods lib/scenario lib/division lib/check lib/safety lib/sensitivity
               lib/output/logging lib/output/record lib/output/terminal lib/output/report proto lib/net agent coordinator
               lib/simulator lib/session lib/service lib/api deploy cli python)
  add_subdirectory(${folder})
endforeach()

if(NASHMESH_FUZZ AND NOT NASHMESH_TESTS)
  add_subdirectory(tests/fuzz)
endif()

nashmesh_enforce_layers(nashmesh)

if(NASHMESH_INSTALL)
  include(cmake/Install.cmake)
endif()

if(NASHMESH_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
