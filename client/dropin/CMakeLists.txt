vf_room(dropin SOURCES print.c routine.c LIBS library)
vf_room(dropin_pvegas SOURCES pvegas.c LIBS dropin)
vf_room(dropin_nr SOURCES nr.c LIBS dropin)

vf_library(vegasfarm-pvegas EXPORTS vegas ROOMS dropin_pvegas
           DESCRIPTION "A replacement for the vegas() of pvegas")
vf_library(vegasfarm-nr EXPORTS vegas ROOMS dropin_nr
           DESCRIPTION "A replacement for the vegas() of Numerical Recipes in C")
