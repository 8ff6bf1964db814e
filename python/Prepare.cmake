# Read before the project when pip builds it: sees to the C++ packages, and sets the options.
get_filename_component(root ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)

# pip hides its output, so sudo's question for a password would look like a hang.
execute_process(COMMAND id -u OUTPUT_VARIABLE user OUTPUT_STRIP_TRAILING_WHITESPACE)
find_program(apt apt-get NO_CACHE)
if(apt AND user EQUAL 0)
  execute_process(COMMAND bash ${root}/scripts/install-packages build COMMAND_ERROR_IS_FATAL ANY)
elseif(apt)
  execute_process(COMMAND bash ${root}/scripts/install-packages --missing build OUTPUT_VARIABLE missing)
  if(missing)
    message(FATAL_ERROR "nashmesh is compiled from C++. Install what that needs, then run pip again:\n"
                        "  sudo apt-get install ${missing}")
  endif()
endif()

set(NASHMESH_TESTS OFF CACHE BOOL "")
set(NASHMESH_INSTALL OFF CACHE BOOL "")
set(CMAKE_UNITY_BUILD ON CACHE BOOL "")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0 CACHE STRING "")
# pip clones a git URL to a new place each time, which must not hide what is compiled already.
find_program(ccache ccache NO_CACHE)
if(ccache)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${root} ${ccache} CACHE STRING "")
endif()
