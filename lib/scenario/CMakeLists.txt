nashmesh_module(scenario
  SOURCES
    source.cpp document.cpp fields.cpp overrides.cpp table.cpp
    lexer.cpp expression.cpp pool.cpp evaluator.cpp symbols.cpp loops.cpp functions.cpp matrices.cpp states.cpp keys.cpp
    ranges.cpp implied.cpp kinks.cpp helpers.cpp
    data.cpp players.cpp variables.cpp costs.cpp constraints.cpp placement.cpp nonlinear.cpp
    graphs.cpp points.cpp arrays.cpp settings.cpp scenario.cpp private_file.cpp
  USES nashmesh_methods yaml-cpp)
# These files share most of their headers, so they compile several times faster together.
set_target_properties(nashmesh_scenario PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
