# The compiler settings that every target of the project shares.
function(nashmesh_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/lib)
  target_include_directories(${target} SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/generated)
  # Players repeat some arithmetic, which must give the same bits on every kind of processor.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-fast-math -fno-semantic-interposition
                                           -Wall -Wextra -Wshadow -Wno-missing-field-initializers)
  # -O3 slows the build and makes GCC 12 warn falsely.
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O2>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # GCC 12 sees overlaps in std::string concatenation that are not there.
    target_compile_options(${target} PRIVATE -Wno-restrict)
    # On ARM it notes every type whose passing changed in some release before those that can build this.
    target_compile_options(${target} PRIVATE -Wno-psabi)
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
  set_property(GLOBAL APPEND PROPERTY NASHMESH_MODULES nashmesh_${name})
endfunction()

# For a module whose loops over numbers decide a run's time. Vectorising them changes no bit of a result.
function(nashmesh_optimise target)
  if(CMAKE_BUILD_TYPE STREQUAL Debug)
    target_compile_options(${target} PRIVATE -O1)
  else()
    target_compile_options(${target} PRIVATE -O3)
  endif()
endfunction()
