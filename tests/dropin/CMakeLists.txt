# tests/library/test_installed.py builds whole programs against the installed drop-ins.
foreach(routine pvegas nr)
  vf_test(dropin_${routine} SOURCES test_${routine}.c LIBS library_test_support dropin_${routine})
endforeach()
vf_test(dropin_cuba SOURCES test_cuba.c LIBS library_test_support dropin_cuba_long)

# Of GSL this needs only the headers.
find_path(GSL_HEADERS gsl/gsl_monte_vegas.h)
if(GSL_HEADERS)
  vf_test(dropin_gsl SOURCES test_gsl.c LIBS library_test_support dropin_gsl)
  target_include_directories(test_dropin_gsl SYSTEM PRIVATE ${GSL_HEADERS})
endif()
