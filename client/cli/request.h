/* A command line, once it is read. */
#ifndef CLIENT_CLI_REQUEST_H
#define CLIENT_CLI_REQUEST_H

#include "client/cli/many/selection.h"
#include "client/scan/scan.h"
#include "core/job/job.h"
#include "support/route.h"

/* The groups of flags and arguments that a command may take. */
enum takes {
    TAKES_JOB = 1 << 0,      /* a whole job: arguments, every option, files, --grid and --scan */
    TAKES_CHANGES = 1 << 1,  /* only the options that extend a job */
    TAKES_LOCAL = 1 << 2,    /* --threads and --checkpoint */
    TAKES_WAIT = 1 << 3,     /* --wait */
    TAKES_REPORT = 1 << 4,   /* --report */
    TAKES_QUIET = 1 << 5,    /* --quiet */
    TAKES_FARM = 1 << 6,     /* --state, --server and --key */
    TAKES_PAGE = 1 << 7,     /* -o */
    TAKES_LISTEN = 1 << 8,   /* --listen and --token-file */
    TAKES_ID = 1 << 9,       /* a job's number, as the first argument */
    TAKES_JOBS = 1 << 10,    /* numbers and ranges of jobs */
    TAKES_FILE = 1 << 11,    /* a file, as the last argument */
    TAKES_LIST = 1 << 12,    /* --last and --all; it needs no jobs */
    TAKES_CSV = 1 << 13,     /* --csv */
    TAKES_EVENTS = 1 << 14,  /* --count, --unweighted, -o, --threads, --seed, --plugin and --file */
    TAKES_FILTERS = 1 << 15, /* --only, --name, --by and --older-than */
};

/* Its strings point into argv, and are NULL where not given. */
struct request {
    const char *program; /* such as "vegasfarm run" */
    unsigned takes;
    struct job job; /* what the arguments and flags say, without the files; owned */
    size_t argument_count;
    struct selection selection;    /* owned */
    uint64_t id;                   /* of the one job that it names, or 0 */
    uint64_t threads, last, count; /* 0 where not given */
    size_t scan_count;
    const char *scans[MAX_SCAN_AXES], *csv;
    const char *file, *job_file, *formula_file, *grid, *checkpoint, *report, *listen, *token_file;
    struct route_options route;
    bool wait, quiet, json, all, unweighted;
};

struct command {
    const char *program;
    unsigned takes;
    const char *opening, *closing; /* of its help */
    /* Does what was asked, prints the outcome, and returns the exit status. */
    int (*act)(const struct request *request, const void *context);
};

/* Reads argv[1] onward and acts on it, or prints help or an error. Returns the exit status. */
int request_serve(const struct command *command, const void *context, int argc, char **argv);

/* Whether a command line that cannot be read asks for JSON all the same. */
bool request_mentions_json(int argc, char **argv);

#endif
