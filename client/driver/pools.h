/* The pools that work for the in-process driver: its own, and any remote ones. They join a farmer,
 * take its orders, and bring it their answers. */
#ifndef CLIENT_DRIVER_POOLS_H
#define CLIENT_DRIVER_POOLS_H

#include "client/driver/driver.h"
#include "client/library/compiled.h"
#include "server/farmer/farmer.h"

struct pools;

/* The arguments must outlive it, and `remotes` may be NULL. Callbacks will run in the
 * floating-point mode of this function's caller. */
struct pools *pools_new(const vf_job *job, const struct compiled *compiled,
                        const struct remotes *remotes, struct error *error);
/* Waits for the threads and helper processes to end. Takes NULL. */
void pools_free(struct pools *pools);

/* For work without a farmer: the own pool, and its threads, which are 0 if it needs pool_step. */
struct pool *pools_own(const struct pools *pools, uint32_t *threads);

bool pools_join(struct pools *pools, struct farmer *farmer, struct error *error);

/* Carry out an ACTION_ORDER and an ACTION_REPLAY. */
bool pools_give(struct pools *pools, void *peer, struct order *order, struct error *error);
void pools_replay(struct pools *pools, struct farmer *farmer, struct replay *replay);

/* Brings the farmer the answers that have come. If there are none it waits for one, until
 * `deadline` at most; or, without threads, does one lease itself. */
bool pools_collect(struct pools *pools, struct farmer *farmer, double deadline,
                   struct error *error);

#endif
