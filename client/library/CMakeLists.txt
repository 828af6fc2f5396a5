# The project's own programs link with the room. Users get the sealed libraries.
vf_room(library
  SOURCES
    compiled.c
    connection.c
    farm.c
    files.c
    pipeline.c
    submission.c
    vf_farm.c
    vf_job.c
    vf_result.c
    watch.c
    ../driver/callback.c
    ../driver/checkpoint_file.c
    ../driver/driver.c
    ../driver/origin.c
    ../driver/pools.c
    ../driver/processes.c
    ../driver/reporter.c
    ../events/acceptance.c
    ../events/sample.c
    ../events/stream.c
    ../events/vf_events.c
    ../scan/axis.c
    ../scan/csv.c
    ../scan/local.c
    ../scan/remote.c
    ../scan/scan.c
  LIBS json farmer pool proto_link proto integrand support core)
target_include_directories(library PUBLIC ${PROJECT_SOURCE_DIR}/client/include)
add_dependencies(library vegasfarm-helper)

vf_library(vegasfarm EXPORTS vf_* ROOMS library DESCRIPTION "${PROJECT_DESCRIPTION}")
vf_cmake_package()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/client/include/ TYPE INCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/examples TYPE DOC USE_SOURCE_PERMISSIONS
        PATTERN build EXCLUDE)
