# The scripts are joined in this order, each using only those before it.
set(page_scripts drawing.js figure.js scales.js lines.js network.js timeline.js answer.js solves.js page.js)
list(TRANSFORM page_scripts PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/page/)
set(page_style ${CMAKE_CURRENT_SOURCE_DIR}/page/style.css)
add_custom_command(OUTPUT assets.cpp
  COMMAND ${CMAKE_COMMAND} "-DSCRIPTS=${page_scripts}" -DSTYLE=${page_style} -DOUTPUT=assets.cpp
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${page_scripts} ${page_style}
  VERBATIM)
# Kept apart, so that the other sources can be linted before anything is built.
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/assets.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

nashmesh_module(report
  SOURCES
    answer_data.cpp comparison.cpp comparison_table.cpp html.cpp outcomes.cpp plot_data.cpp report.cpp sections.cpp
    ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp
  USES nashmesh_terminal)
