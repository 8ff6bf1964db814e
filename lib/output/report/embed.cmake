# Writes OUTPUT, the definitions for assets.h, from the files SCRIPTS and STYLE.
foreach(path IN LISTS SCRIPTS)
  file(READ "${path}" part)
  string(APPEND script "${part}\n")
endforeach()
file(READ "${STYLE}" style)
file(WRITE "${OUTPUT}" "#include \"output/report/assets.h\"
const char* const nashmesh::page_script = R\"asset(${script})asset\";
const char* const nashmesh::page_style = R\"asset(${style})asset\";
")
