add_subdirectory(farmer)
add_subdirectory(store)
add_subdirectory(daemon)

# systemd finds these, and the programs that they name, under the prefixes /usr and /usr/local.
install(FILES systemd/vegasfarm-server.service systemd/vegasfarm-worker.service
        DESTINATION lib/systemd/system)
