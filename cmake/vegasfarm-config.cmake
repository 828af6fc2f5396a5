# What find_package(vegasfarm) reads. It defines vegasfarm::vegasfarm; the drop-ins vegasfarm::cuba,
# ::gsl, ::pvegas, ::nr and ::nr-double; vegasfarm::mpi if that was built; and each again with _static.

include("${CMAKE_CURRENT_LIST_DIR}/vegasfarm-targets.cmake")

foreach(_vegasfarm_part ${vegasfarm_FIND_COMPONENTS})
  if(TARGET vegasfarm::${_vegasfarm_part})
    set(vegasfarm_${_vegasfarm_part}_FOUND TRUE)
  elseif(vegasfarm_FIND_REQUIRED_${_vegasfarm_part})
    set(vegasfarm_FOUND FALSE)
    set(vegasfarm_NOT_FOUND_MESSAGE "This vegasfarm has no component ${_vegasfarm_part}.")
  endif()
endforeach()
