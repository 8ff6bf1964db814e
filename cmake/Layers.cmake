# Makes the build fail where a folder includes one that it does not use, directly or through its USES.

# The folders, as an #include names them, of a target and of all that it links to.
function(nashmesh_folders_used target result)
  set(waiting ${target})
  while(waiting)
    list(POP_FRONT waiting next)
    string(REGEX REPLACE "^\\$<LINK_ONLY:(.*)>$" "\\1" next ${next})
    if(NOT next MATCHES "^nashmesh" OR NOT TARGET ${next} OR next IN_LIST seen)
      continue()
    endif()
    list(APPEND seen ${next})
    get_target_property(folder ${next} SOURCE_DIR)
    file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${folder})
    string(REGEX REPLACE "^lib/" "" folder ${folder})
    list(APPEND folders ${folder})
    get_property(own TARGET ${next} PROPERTY LINK_LIBRARIES)
    get_property(passed_on TARGET ${next} PROPERTY INTERFACE_LINK_LIBRARIES)
    list(APPEND waiting ${own} ${passed_on})
  endwhile()
  set(${result} ${folders} PARENT_SCOPE)
endfunction()

# Checks every module so far, and `program`, whenever `program` is built.
function(nashmesh_enforce_layers program)
  get_property(targets GLOBAL PROPERTY NASHMESH_MODULES)
  foreach(target IN LISTS targets program)
    get_target_property(folder ${target} SOURCE_DIR)
    nashmesh_folders_used(${target} allowed)
    list(JOIN allowed " " allowed)
    if(NOT target STREQUAL nashmesh_generated)
      string(APPEND rules "check_folder(\"${folder}\" ${allowed})\n")
    endif()
  endforeach()
  file(CONFIGURE OUTPUT layers.cmake CONTENT "@rules@" @ONLY)
  add_custom_target(nashmesh_layers
    COMMAND ${CMAKE_COMMAND} -DRULES=${CMAKE_CURRENT_BINARY_DIR}/layers.cmake
            -P ${PROJECT_SOURCE_DIR}/cmake/CheckLayers.cmake
    VERBATIM)
  add_dependencies(${program} nashmesh_layers)
endfunction()
