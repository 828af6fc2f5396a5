/* A disk under SQLite that fails by countdown, and can lose what was not flushed. */
#ifndef TESTS_SERVER_FAULTY_DISK_H
#define TESTS_SERVER_FAULTY_DISK_H

#include <stdbool.h>
#include <stdint.h>

struct faulty_disk {
    uint64_t operations; /* so far: opens, reads, writes, truncations, flushes and deletions */
    uint64_t bytes_written;
    uint64_t fail_at; /* the operation that fails, counted from 1; 0 for none */
    bool stays_dead;  /* all later ones fail too */
    int flush_ms;     /* that each flush takes */
    bool announces;   /* a failure, on standard error */
};

extern struct faulty_disk faulty_disk;

/* Makes it SQLite's default. */
void faulty_disk_install(void);
/* Puts a file back as it was at its last flush, as a power cut may. */
void faulty_disk_lose_unflushed(const char *path);

#endif
