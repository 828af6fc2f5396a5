vf_room(daemon
  SOURCES
    files.c
    jobs/open_jobs.c
    task_queue.c
    peer.c
    workers/plugins.c
    publish.c
    clients/requests.c
    jobs/saver.c
    server.c
    clients/submit.c
    clients/watch.c
    workers/workers.c
  LIBS farmer store integrand proto_link support PkgConfig::UV Threads::Threads)

vf_program(vegasfarm-server SOURCES main.c LIBS daemon)
