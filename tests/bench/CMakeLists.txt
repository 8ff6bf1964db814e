add_executable(bench_ring ring.cpp ${PROJECT_SOURCE_DIR}/lib/session/placement.cpp)
nashmesh_configure(bench_ring)
target_link_libraries(bench_ring PRIVATE PkgConfig::NASHMESH_ZMQ)

add_executable(bench_arithmetic arithmetic.cpp)
nashmesh_configure(bench_arithmetic)
target_link_libraries(bench_arithmetic PRIVATE nashmesh_agent nashmesh_coordinator)

add_executable(bench_sweeps sweeps.cpp)
nashmesh_configure(bench_sweeps)
target_link_libraries(bench_sweeps PRIVATE nashmesh_agent nashmesh_check nashmesh_coordinator)

add_executable(bench_monotone monotone.cpp)
nashmesh_configure(bench_monotone)
target_link_libraries(bench_monotone PRIVATE nashmesh_base nashmesh_oracle)
