vf_room(daemon
  SOURCES
    held.c
    lane.c
    peer.c
    plugins.c
    publish.c
    requests.c
    saver.c
    server.c
    submit.c
    watch.c
    workers.c
  LIBS farmer store integrand proto_link support PkgConfig::UV Threads::Threads)

vf_program(vegasfarm-server SOURCES main.c LIBS daemon)
