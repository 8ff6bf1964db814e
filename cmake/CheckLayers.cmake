# Run by the build, with RULES naming a file of calls to check_folder.
cmake_minimum_required(VERSION 3.22)

# The other arguments are the folders that this one may include.
function(check_folder folder)
  file(GLOB files ${folder}/*.h ${folder}/*.cpp)
  foreach(file IN LISTS files)
    file(STRINGS ${file} lines REGEX "^(#include \"|(class|struct|enum class) [A-Za-z_0-9]+( final)? [:{]|namespace)")
    set(space "")
    foreach(line IN LISTS lines)
      if(line MATCHES "^#include \"(.*)/[^/]*\"")
        if(NOT CMAKE_MATCH_1 IN_LIST ARGN AND NOT CMAKE_MATCH_1 STREQUAL nashmesh)
          message(SEND_ERROR "${file} includes ${CMAKE_MATCH_1}/, which its CMakeLists.txt does not use.")
        endif()
      elseif(line MATCHES "^namespace ([a-z_:]+) {")
        set(space ${CMAKE_MATCH_1})
      elseif(file MATCHES "\\.h$" AND line MATCHES "^(class|struct|enum class) ([A-Za-z_0-9]+)")
        claim_type(${space}::${CMAKE_MATCH_2} ${file})
      endif()
    endforeach()
  endforeach()
endfunction()

# Two types of one name link without a word, and then share their inline functions.
function(claim_type name file)
  get_property(first GLOBAL PROPERTY "type ${name}")
  if(first AND NOT first STREQUAL file)
    message(SEND_ERROR "${name} is defined in both ${first} and ${file}. Rename one.")
  endif()
  set_property(GLOBAL PROPERTY "type ${name}" ${file})
endfunction()

include(${RULES})
