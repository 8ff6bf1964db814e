# The compiler settings that every target of the project shares.
function(nashmesh_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_include_directories(${target} SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/generated)
  # Players repeat some arithmetic and must get the same bits on every machine.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-fast-math -fno-semantic-interposition
                                           -Wall -Wextra -Wshadow -Wno-missing-field-initializers)
  # -O3 slows the build and makes GCC 12 warn falsely. It pays only in law/, which asks for it.
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O2>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # GCC 12 sees overlaps in std::string concatenation that are not there.
    target_compile_options(${target} PRIVATE -Wno-restrict)
  endif()
  if(NASHMESH_STRICT)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
  if(NASHMESH_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_compile_definitions(${target} PRIVATE _GLIBCXX_ASSERTIONS)
    target_link_options(${target} PUBLIC -fsanitize=address,undefined)
  endif()
endfunction()

# nashmesh_module(NAME SOURCES ... USES ...) makes the library nashmesh_NAME of one folder.
function(nashmesh_module name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_library(nashmesh_${name} STATIC ${ARG_SOURCES})
  nashmesh_configure(nashmesh_${name})
  target_link_libraries(nashmesh_${name} PUBLIC ${ARG_USES})
endfunction()
