/* The farm at one moment, as the dashboard shows it. */
#ifndef CLIENT_PAGES_DASHBOARD_OVERVIEW_H
#define CLIENT_PAGES_DASHBOARD_OVERVIEW_H

#include "client/library/farm.h"
#include "proto/message.h"

#define MAX_RECENT_JOBS 100
/* The page gives up after 5 s, and Prometheus by default after 10: both should hear why first. */
#define FARM_PATIENCE_SECONDS 4

/* Starts zeroed. */
struct overview {
    struct error away; /* ERROR_NONE if the farmer answered; otherwise the lists are empty */
    /* Of those that match the filter: the open jobs, oldest first, up to MAX_LISTED_JOBS, and then
     * the MAX_RECENT_JOBS newest that have ended, newest first. Its counts are of the whole farm.
     */
    struct job_page jobs;
    struct worker_list workers;
};

void overview_fetch(struct overview *overview, vf_farm *farm, const struct filter *filter);
void overview_free(struct overview *overview);

/* The caller frees each. NULL if memory ran out. */
char *overview_json(const struct overview *overview);    /* for assets/dashboard.js */
char *overview_metrics(const struct overview *overview); /* in Prometheus's text format */

#endif
