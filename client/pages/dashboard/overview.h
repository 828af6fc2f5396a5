/* The farm at one moment, as the dashboard shows it. */
#ifndef CLIENT_PAGES_DASHBOARD_OVERVIEW_H
#define CLIENT_PAGES_DASHBOARD_OVERVIEW_H

#include "client/library/farm.h"
#include "proto/message.h"

#define MAX_RECENT_JOBS 100

/* Starts zeroed. */
struct overview {
    struct error away; /* ERROR_NONE if the farmer answered; otherwise the lists are empty */
    /* The open jobs, oldest first, up to MAX_LISTED_JOBS. Then those of the MAX_RECENT_JOBS newest
     * that have ended, newest first. */
    struct job_page jobs;
    struct worker_list workers;
};

void overview_fetch(struct overview *overview, vf_farm *farm);
void overview_free(struct overview *overview);

size_t overview_count(const struct overview *overview, enum job_state state);

/* A job's calls with those of its open iteration, and the share of its work that is done. */
uint64_t overview_calls(const struct summary *job);
double overview_progress(const struct summary *job);

/* The caller frees each. NULL if memory ran out. */
char *overview_json(const struct overview *overview);    /* for assets/dashboard.js */
char *overview_metrics(const struct overview *overview); /* in Prometheus's text format */

#endif
