/* Cuba's processes: CUBACORES, cubacores, cubainit and their kin. */
#ifndef CLIENT_DROPIN_CUBA_CORES_H
#define CLIENT_DROPIN_CUBA_CORES_H

#include <vegasfarm.h>

/* This process's number, as the integrand gets it. */
extern int cuba_core;

/* Has the job's callback run in as many forked processes as the program asks for. */
void cuba_cores_attach(vf_job *job);

/* Around an integral: call the program's functions, if the integrand runs in this process. */
void cuba_cores_begin(void);
void cuba_cores_end(void);

#endif
