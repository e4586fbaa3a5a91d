include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/agents)
configure_file(cmake/agents-config.cmake.in agents-config.cmake @ONLY)
write_basic_package_version_file(agents-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/agents-config.cmake ${PROJECT_BINARY_DIR}/agents-config-version.cmake
  DESTINATION ${package_dir})
install(DIRECTORY cmake/modules DESTINATION ${package_dir})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/eigenagents)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/eigenagents)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME eigenagents)
  set(CPACK_PACKAGE_CONTACT "The Eigenagents project")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  # dpkg-shlibdeps adds the libraries that the program runs on. These are what the core links to, each at least
  # as new as it was built with. A plugin's own needs are only suggested.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  find_package(TBB REQUIRED)
  find_package(OpenSSL REQUIRED)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libtbb-dev (>= ${TBB_VERSION_MAJOR}.${TBB_VERSION_MINOR}), libssl-dev (>= ${OPENSSL_VERSION})")
  if(AGENTS_WITH_CAF)
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libcaf-dev (>= 0.17), libcaf-dev (<< 0.18)")
  endif()
  if(TARGET agents::mpi)
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", openmpi-bin (>= 4)")
  endif()
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "libboost-graph-dev, libeigen3-dev, libigraph-dev, libopenmpi-dev, libfmt-dev, zlib1g-dev, libexpat1-dev")
  include(CPack)
endif()
