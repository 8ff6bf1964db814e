find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(NASHMESH_ZMQ REQUIRED IMPORTED_TARGET GLOBAL libzmq)
pkg_check_modules(NASHMESH_SODIUM REQUIRED IMPORTED_TARGET GLOBAL libsodium)

# cppzmq has no CMake package on Ubuntu 22.04, where libzmq3-dev brings its header.
find_path(NASHMESH_CPPZMQ zmq.hpp HINTS ${NASHMESH_ZMQ_INCLUDE_DIRS} DOC "The folder with cppzmq's zmq.hpp" REQUIRED)
target_include_directories(PkgConfig::NASHMESH_ZMQ INTERFACE ${NASHMESH_CPPZMQ})

# From release 22 on, only Protobuf's own package knows that it needs Abseil. Debian's older ones have none.
find_package(Protobuf CONFIG QUIET)
if(NOT Protobuf_FOUND)
  find_package(Protobuf MODULE REQUIRED)
endif()
if(Protobuf_VERSION VERSION_LESS 3.15)
  set(NASHMESH_PROTOC_FLAGS --experimental_allow_proto3_optional)
endif()

find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(yaml-cpp REQUIRED)
# Release 0.8 renamed the target.
if(NOT TARGET yaml-cpp)
  add_library(yaml-cpp ALIAS yaml-cpp::yaml-cpp)
endif()
find_package(nlohmann_json REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(CLI11 REQUIRED)
# Boost.Beast is only headers, so agents, which are the same program, load no HTTP or TLS library.
find_package(Boost 1.74 CONFIG REQUIRED)
pkg_check_modules(NASHMESH_PROMETHEUS REQUIRED IMPORTED_TARGET GLOBAL prometheus-cpp-core)
