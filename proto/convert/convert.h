/* Conversions between core's types and protobuf-c's, for proto/ alone.
 *
 * X_to_wire gives scratch memory that may borrow from its argument. X_from_wire fills a zeroed
 * value, which its owner frees whether or not the codec has failed. It fails on a NULL `wire`,
 * which is how an absent message arrives. */
#ifndef PROTO_CONVERT_CONVERT_H
#define PROTO_CONVERT_CONVERT_H

#include "core/run/snapshot.h"
#include "proto/convert/codec.h"
#include "proto/message.h"
#include "proto/message.pb-c.h"
#include "proto/state.pb-c.h"

/* ---- common.c ---- */

Vegasfarm__Error *error_to_wire(struct codec *codec, const struct error *error);
/* ERROR_PROTOCOL stands for a code that is not known here. */
enum error_code error_code_from_wire(Vegasfarm__ErrorCode wire);
void error_from_wire(struct codec *codec, const Vegasfarm__Error *wire, struct error *error);

/* NULL stands for no workers. */
Vegasfarm__SetAside *set_aside_to_wire(struct codec *codec, const struct set_aside *set_aside);
void set_aside_from_wire(struct codec *codec, const Vegasfarm__SetAside *wire,
                         struct set_aside *set_aside);

/* Takes an empty text too. */
void hash_from_wire(struct codec *codec, const char *wire, char hash[HASH_TEXT_BYTES]);

Vegasfarm__Job *job_to_wire(struct codec *codec, const struct job *job);
void job_from_wire(struct codec *codec, const Vegasfarm__Job *wire, struct job *job);
/* For a job that is only shown: leaves out the options that this version cannot read. */
void shown_job_from_wire(struct codec *codec, const Vegasfarm__Job *wire, struct job *job);

Vegasfarm__Shape *shape_to_wire(struct codec *codec, const struct shape *shape);
void shape_from_wire(struct codec *codec, const Vegasfarm__Shape *wire, struct shape *shape);

Vegasfarm__Map *map_to_wire(struct codec *codec, const struct map *map);
void map_from_wire(struct codec *codec, const Vegasfarm__Map *wire, struct map *map);
/* Both take NULL. */
Vegasfarm__Scaling *scaling_to_wire(struct codec *codec, const struct scaling *scaling);
struct scaling *scaling_from_wire(struct codec *codec, const Vegasfarm__Scaling *wire,
                                  uint32_t dims);
Vegasfarm__Probes *probes_to_wire(struct codec *codec, const struct probes *probes, size_t dims);
struct probes *probes_from_wire(struct codec *codec, const Vegasfarm__Probes *wire, size_t dims);
Vegasfarm__Look *look_to_wire(struct codec *codec, const struct look *look, size_t dims);
void look_from_wire(struct codec *codec, const Vegasfarm__Look *wire, size_t dims,
                    struct look *look);
Vegasfarm__Mixture *mixture_to_wire(struct codec *codec, struct mixture *mixture);
struct mixture *mixture_from_wire(struct codec *codec, const Vegasfarm__Mixture *wire, size_t dims);

Vegasfarm__Grid *grid_to_wire(struct codec *codec, const struct grid *grid);
void grid_from_wire(struct codec *codec, const Vegasfarm__Grid *wire, struct grid *grid);

Vegasfarm__Iteration **iterations_to_wire(struct codec *codec, const struct iteration *iterations,
                                          size_t count);
struct iteration *iterations_from_wire(struct codec *codec, Vegasfarm__Iteration *const *wire,
                                       size_t count);

/* ---- released.c: what the clients of the first release can read ---- */

#define RELEASED_WARNING_COUNT 6 /* of codes, and of warnings in a result */

/* A method travels to clients in two fields. */
Vegasfarm__Method released_method_to_wire(enum method method);
Vegasfarm__Method later_method_to_wire(enum method method);
/* The later one if it is known here, or else the released one, or else METHOD_AUTO. */
enum method method_from_wire(Vegasfarm__Method released, Vegasfarm__Method later);

/* `job` itself if it has only what was released, or else a copy with the nearest that was. */
Vegasfarm__Job *released_job(struct codec *codec, Vegasfarm__Job *job);

/* ---- sums.c ---- */

Vegasfarm__Sums *sums_to_wire(struct codec *codec, const struct sums *sums);
struct sums *sums_from_wire(struct codec *codec, const Vegasfarm__Sums *wire,
                            ProtobufCBinaryData training_mask);

/* ---- work.c ---- */

Vegasfarm__Order *order_to_wire(struct codec *codec, const struct order *order);
void order_from_wire(struct codec *codec, const Vegasfarm__Order *wire, struct order *order);

Vegasfarm__Answer *answer_to_wire(struct codec *codec, const struct answer *answer);
void answer_from_wire(struct codec *codec, const Vegasfarm__Answer *wire, struct answer *answer);

/* ---- reports.c ---- */

Vegasfarm__Result *result_to_wire(struct codec *codec, const struct result *result);
struct result *result_from_wire(struct codec *codec, const Vegasfarm__Result *wire);

Vegasfarm__Update *update_to_wire(struct codec *codec, const struct update *update);
void update_from_wire(struct codec *codec, const Vegasfarm__Update *wire, struct update *update);

Vegasfarm__Jobs *jobs_to_wire(struct codec *codec, const struct job_page *page);
void jobs_from_wire(struct codec *codec, const Vegasfarm__Jobs *wire, struct job_page *page);

Vegasfarm__Workers *workers_to_wire(struct codec *codec, const struct worker_list *list);
void workers_from_wire(struct codec *codec, const Vegasfarm__Workers *wire,
                       struct worker_list *list);

/* ---- envelope.c ---- */

Vegasfarm__Message *message_to_wire(struct codec *codec, const struct message *message);
void message_from_wire(struct codec *codec, const Vegasfarm__Message *wire,
                       struct message *message);

/* ---- state.c ---- */

/* NULL travels as no numbers. */
double *interpolant_to_wire(struct codec *codec, const struct interpolant *interpolant,
                            size_t *count);
struct interpolant *interpolant_from_wire(struct codec *codec, const double *numbers, size_t count,
                                          uint32_t dims);

Vegasfarm__Snapshot *snapshot_to_wire(struct codec *codec, const struct snapshot *snapshot);
void snapshot_from_wire(struct codec *codec, const Vegasfarm__Snapshot *wire,
                        struct snapshot *snapshot);

#endif
