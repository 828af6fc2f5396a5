# A project of its own, which builds the C examples against an installed vegasfarm:
#
#     cmake -B build -DCMAKE_PREFIX_PATH=DIR && cmake --build build

cmake_minimum_required(VERSION 3.16)
project(vegasfarm_examples LANGUAGES C)

find_package(vegasfarm 0.1 REQUIRED)

add_executable(library library.c)
target_link_libraries(library PRIVATE vegasfarm::vegasfarm m)

add_executable(events events.c)
target_link_libraries(events PRIVATE vegasfarm::vegasfarm m)

add_executable(farm farm.c)
target_link_libraries(farm PRIVATE vegasfarm::vegasfarm_static)

add_executable(pvegas pvegas.c)
target_link_libraries(pvegas PRIVATE vegasfarm::pvegas m)

add_executable(nr nr.c)
target_link_libraries(nr PRIVATE vegasfarm::nr)

add_executable(cuba cuba.c)
target_link_libraries(cuba PRIVATE vegasfarm::cuba)

# Plugins link with nothing of ours.
add_library(plugin MODULE plugin.c)
target_link_libraries(plugin PRIVATE m)
add_library(kite MODULE kite.c)
