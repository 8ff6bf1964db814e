nashmesh_module(check
  SOURCES
    box.cpp check.cpp composition.cpp constants.cpp cost_cutter.cpp cost_report.cpp cost_survey.cpp curvature.cpp curved_constraint.cpp constraint_convexity.cpp
    definiteness.cpp existence.cpp format.cpp graph_facts.cpp jacobian.cpp measured.cpp potentials.cpp price_takers.cpp
    quadratic_form.cpp region.cpp region_report.cpp search.cpp series.cpp slopes.cpp sparse.cpp theorems.cpp
    timeline.cpp tracking.cpp
    algebra.cpp
  USES nashmesh_scenario nashmesh_methods nashmesh_division)
target_link_libraries(nashmesh_check PRIVATE Eigen3::Eigen)
# Eigen is compiled apart from the rest, and is too slow to use without some optimisation.
set_source_files_properties(algebra.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                                                   COMPILE_OPTIONS $<$<CONFIG:Debug>:-O1>)
