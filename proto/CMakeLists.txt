set(generated ${PROJECT_BINARY_DIR}/generated)
set(definitions proto/pieces.proto proto/part.proto proto/plan.proto proto/wire.proto proto/stored.proto
                proto/journal.proto)
list(TRANSFORM definitions REPLACE "(.*)proto$" "${generated}/\\1pb.cc" OUTPUT_VARIABLE sources)
list(TRANSFORM definitions REPLACE "(.*)proto$" "${generated}/\\1pb.h" OUTPUT_VARIABLE headers)
list(TRANSFORM definitions PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE inputs)
add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND ${CMAKE_COMMAND} -E make_directory ${generated}
  COMMAND protobuf::protoc ${NASHMESH_PROTOC_FLAGS} -I . --cpp_out ${generated} ${definitions}
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
  DEPENDS ${inputs}
  VERBATIM)

nashmesh_module(generated SOURCES ${sources} USES protobuf::libprotobuf-lite)
target_compile_options(nashmesh_generated PRIVATE -w)
set_target_properties(nashmesh_generated PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)

nashmesh_module(proto
  SOURCES brief.cpp fingerprint.cpp frame.cpp game_coding.cpp outcome.cpp part_coding.cpp patch.cpp pieces.cpp
          plan.cpp sealed.cpp
  USES nashmesh_game nashmesh_generated PkgConfig::NASHMESH_SODIUM)
