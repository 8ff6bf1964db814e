# What `cmake --install` gives, and the Debian package of the same.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# A build of the program alone can then be installed.
add_dependencies(nashmesh nashmesh_player)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/nashmesh)
install(TARGETS nashmesh nashmesh_player EXPORT nashmesh INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ TYPE INCLUDE)
# The player library hides all that it uses, so its package has nothing else to find.
install(EXPORT nashmesh NAMESPACE nashmesh:: FILE nashmesh-targets.cmake DESTINATION ${package_folder})
file(CONFIGURE OUTPUT nashmesh-config.cmake @ONLY
     CONTENT "include(\"\${CMAKE_CURRENT_LIST_DIR}/nashmesh-targets.cmake\")\n")
write_basic_package_version_file(nashmesh-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/nashmesh-config.cmake ${PROJECT_BINARY_DIR}/nashmesh-config-version.cmake
        DESTINATION ${package_folder})

# Not with the docs, which slim images leave out.
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/nashmesh
        PATTERN build EXCLUDE PATTERN runs EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)
install(FILES ${NASHMESH_NOTICES} TYPE DOC RENAME copyright)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The nashmesh project")
  set(CPACK_PACKAGE_DESCRIPTION
      "The nashmesh program, example games, and the C++ library with which a\nprogram joins a game as a player.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
  set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
  set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
      OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  include(CPack)
endif()
