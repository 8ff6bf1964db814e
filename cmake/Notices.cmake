# NASHMESH_NOTICES names a file with our licence, and those of the libraries whose headers are compiled into us.
set(NASHMESH_NOTICES ${PROJECT_BINARY_DIR}/NOTICES.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS LICENSE deploy/notices.sh scripts/packages.txt)

file(STRINGS ${PROJECT_SOURCE_DIR}/scripts/packages.txt lines REGEX "^build ")
string(REGEX MATCHALL "[a-z0-9+.-]+-dev" libraries "${lines}")
# These serve only the build and the tests.
list(REMOVE_ITEM libraries dpkg-dev libgtest-dev libgmock-dev libgmp-dev)
execute_process(COMMAND sh ${PROJECT_SOURCE_DIR}/deploy/notices.sh ${libraries} OUTPUT_VARIABLE notices)
list(JOIN libraries ", " libraries)
file(READ ${PROJECT_SOURCE_DIR}/LICENSE licence)
file(CONFIGURE OUTPUT ${NASHMESH_NOTICES} @ONLY CONTENT "nashmesh is under the following licence.

@licence@

It holds code from the headers of the libraries that Debian calls
@libraries@.
Their notices follow, as far as it was built from Debian's packages.
@notices@")
