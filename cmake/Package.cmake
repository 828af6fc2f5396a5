# The Debian package: `cpack` in the build folder. It holds what the rooms' install rules name.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The vegasfarm authors")
set(CPACK_PACKAGE_DESCRIPTION
    "vegasfarm integrates formulas, plugins and commands with the VEGAS algorithm,
on one machine, on a farm of workers or under MPI, and gets the same digits
on each. This package has the programs, the libraries and their headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
if(TARGET vegasfarm-mpi)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS openmpi-bin)
endif()
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, gcc, pkgconf")
set(CPACK_SOURCE_GENERATOR "")

install(FILES LICENSE TYPE DOC RENAME copyright)
install(FILES NOTICE README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

include(CPack)
