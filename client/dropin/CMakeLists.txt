vf_room(dropin SOURCES earlier.c warn.c LIBS library)

vf_room(dropin_old SOURCES old/print.c old/routine.c LIBS dropin)
vf_room(dropin_pvegas SOURCES old/pvegas.c LIBS dropin_old)
vf_room(dropin_nr SOURCES old/nr.c LIBS dropin_old)
vf_room(dropin_nr_double SOURCES old/nr.c LIBS dropin_old)
target_compile_definitions(dropin_nr_double PRIVATE NR_DOUBLE)

vf_library(vegasfarm-pvegas EXPORTS vegas ROOMS dropin_pvegas
           DESCRIPTION "A replacement for the vegas() of pvegas")
vf_library(vegasfarm-nr EXPORTS vegas ROOMS dropin_nr
           DESCRIPTION "A replacement for the vegas() of Numerical Recipes in C")
vf_library(vegasfarm-nr-double EXPORTS vegas ROOMS dropin_nr_double
           DESCRIPTION "A replacement for the vegas() of Numerical Recipes in C, in double")

vf_room(dropin_gsl SOURCES gsl/integrate.c gsl/print.c gsl/state.c LIBS dropin)
vf_library(vegasfarm-gsl EXPORTS gsl_monte_vegas_* ROOMS dropin_gsl
           DESCRIPTION "A replacement for GSL's gsl_monte_vegas: link it before -lgsl")

vf_room(dropin_cuba
  SOURCES cuba/cores.c cuba/describe.c cuba/integral.c cuba/integrand.c cuba/print.c cuba/routines.c
  LIBS dropin)
vf_room(dropin_cuba_long SOURCES cuba/routines.c LIBS dropin_cuba)
target_compile_definitions(dropin_cuba_long PRIVATE LONG_COUNTS)
set(names Vegas Suave Divonne Cuhre vegas_ suave_ divonne_ cuhre_)
list(TRANSFORM names PREPEND ll OUTPUT_VARIABLE long_names)
foreach(name fork wait cores accel init exit)
  list(APPEND names cuba${name} cuba${name}_)
endforeach()
vf_library(vegasfarm-cuba EXPORTS ${names} ${long_names} ROOMS dropin_cuba dropin_cuba_long
           HEADERS_IN vegasfarm/cuba DESCRIPTION "A replacement for the Cuba library")

# pycuba loads, and makefiles link, a file of Cuba's own name. In a folder of its own it cannot hide
# the real one.
set(alias ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/vegasfarm/libcuba.so)
file(MAKE_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/vegasfarm)
file(CREATE_LINK ../libvegasfarm-cuba.so.0 ${alias} SYMBOLIC)
install(FILES ${alias} DESTINATION ${CMAKE_INSTALL_LIBDIR}/vegasfarm)
