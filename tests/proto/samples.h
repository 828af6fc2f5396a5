/* Messages and snapshots of every kind, for tests and as the fuzzers' seeds. */
#ifndef TESTS_PROTO_SAMPLES_H
#define TESTS_PROTO_SAMPLES_H

#include "proto/checkpoint.h"
#include "proto/frame.h"
#include "tests/core/fixture.h"

#define SAMPLE_RUNS 4

/* A small run with a formula, one for each way of cutting, after that many iterations. */
struct run *sample_run(size_t which, size_t iterations, struct problem *problem);
/* The same with a node and a slice of the next iteration. */
struct snapshot sample_snapshot(size_t which, size_t iterations);

/* Calls `visit` with the messages of one such run: some of every kind, orders before answers. */
void sample_messages(size_t which, void (*visit)(const struct message *message, void *context),
                     void *context);

#endif
