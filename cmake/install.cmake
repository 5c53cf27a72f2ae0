include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_DATADIR}/cmake/lasry)
install(TARGETS lasry EXPORT lasry-targets)
install(EXPORT lasry-targets NAMESPACE lasry:: DESTINATION ${config_dir})
install(DIRECTORY include/lasry DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES LICENSE README.md CITATION.cff DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
# Every release keeps the interface of the earlier ones.
write_basic_package_version_file(lasry-config-version.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(DIRECTORY src DESTINATION ${config_dir})
install(FILES cmake/lasry-config.cmake cmake/eigen.cmake cmake/compiled.cmake
              ${PROJECT_BINARY_DIR}/lasry-config-version.cmake DESTINATION ${config_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME lasry-${PROJECT_VERSION})
  include(CPack)
endif()
