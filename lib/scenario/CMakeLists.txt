nashmesh_module(scenario
  SOURCES
    private_file.cpp scenario.cpp shortfalls.cpp
    text/document.cpp text/fields.cpp text/overrides.cpp text/source.cpp text/stamps.cpp text/table.cpp
    language/derivatives.cpp language/evaluator.cpp language/expression.cpp language/functions.cpp language/keys.cpp language/lexer.cpp
    language/loops.cpp language/matrices.cpp language/pool.cpp language/states.cpp language/symbols.cpp
    reformulate/behaviours.cpp reformulate/helpers.cpp reformulate/implied.cpp reformulate/kinks.cpp reformulate/nonlinear.cpp
    reformulate/placement.cpp reformulate/ranges.cpp
    sections/arrays.cpp sections/constraints.cpp sections/costs.cpp sections/data.cpp sections/graphs.cpp
    sections/data_order.cpp sections/fallbacks.cpp sections/horizon.cpp
    sections/players.cpp sections/points.cpp sections/settings.cpp sections/variables.cpp
  USES nashmesh_methods yaml-cpp)
# These files share most of their headers, so they compile several times faster together.
set_target_properties(nashmesh_scenario PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
