nashmesh_module(check
  SOURCES
    algebra.cpp check.cpp format.cpp graph_facts.cpp price_takers.cpp privacy.cpp recheck.cpp sparse.cpp
    feasibility/box.cpp feasibility/constraint_convexity.cpp feasibility/tangents.cpp feasibility/region.cpp
    feasibility/linear_program.cpp feasibility/region_report.cpp feasibility/search.cpp
    monotonicity/composition.cpp monotonicity/cost_cutter.cpp monotonicity/cost_report.cpp monotonicity/cost_survey.cpp
    monotonicity/curvature.cpp monotonicity/definiteness.cpp monotonicity/existence.cpp monotonicity/jacobian.cpp
    monotonicity/measured.cpp monotonicity/potentials.cpp monotonicity/quadratic_form.cpp monotonicity/slopes.cpp
    theorems/constants.cpp theorems/series.cpp theorems/theorems.cpp theorems/timeline.cpp theorems/tracking.cpp
  USES nashmesh_scenario nashmesh_methods nashmesh_division)
target_link_libraries(nashmesh_check PRIVATE Eigen3::Eigen)
# Eigen is compiled apart from the rest, and is too slow to use without some optimisation.
set_source_files_properties(algebra.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                                                   COMPILE_OPTIONS $<$<CONFIG:Debug>:-O1>)
