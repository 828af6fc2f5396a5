/* Errors. A function that can fail returns false or NULL, and fills the caller's struct error. */
#ifndef CORE_BASE_ERROR_H
#define CORE_BASE_ERROR_H

#include <stdbool.h>

/* The numbers are stored and sent, so they never change. */
enum error_code {
    ERROR_NONE = 0,
    ERROR_BAD_JOB = 1,
    ERROR_BAD_FILE = 2,
    ERROR_NO_SUCH_JOB = 3,
    ERROR_NON_FINITE = 4,
    ERROR_INTEGRAND = 5,
    ERROR_STORAGE = 6,
    ERROR_UNREACHABLE = 7,
    ERROR_REFUSED = 8,
    ERROR_CANCELLED = 9,
    ERROR_RESOURCES = 10, /* out of memory, threads or descriptors */
    ERROR_PROTOCOL = 11,  /* a peer sent something malformed */
    ERROR_CODE_COUNT
};

#define ERROR_MESSAGE_BYTES 1024

struct error {
    enum error_code code;
    char message[ERROR_MESSAGE_BYTES]; /* may hold users' text, and several lines */
};

/* Each returns false, for `return error_set(...)`. A long message is cut between characters. */
bool error_set(struct error *error, enum error_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
bool error_no_memory(struct error *error);

/* Puts "context: " before the message. */
bool error_prefix(struct error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The code as users see it, such as "bad_job". */
const char *error_code_name(enum error_code code);

#endif
