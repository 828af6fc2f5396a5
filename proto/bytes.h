/* Bytes on the heap: an encoding, a plugin or a file. */
#ifndef PROTO_BYTES_H
#define PROTO_BYTES_H

#include <stddef.h>
#include <stdint.h>

struct bytes {
    uint8_t *data; /* its owner calls free() */
    size_t size;
};

#endif
