/* A Python function, which travels as a plugin whose file begins with PYTHON_MAGIC. An interpreter
 * loads it, and evaluates it through a batch pipe: see python/vegasfarm/_serve.py. For a helper
 * process only. */
#ifndef INTEGRAND_NATIVE_PYTHON_H
#define INTEGRAND_NATIVE_PYTHON_H

#include "integrand/native/batch_pipe.h"

#define PYTHON_MAGIC "vegasfarm Python function\n"
#define PYTHON_BATCH 32768

struct python {
    struct batch_pipe pipe;
    struct fault *fault; /* set by every failure, after which it is of no more use */
};

/* Whether a plugin's content, or its file, is such a function. */
bool python_is_function(const char *content, size_t size);
bool python_is_function_file(const char *path);

/* Starts the interpreter that VEGASFARM_PYTHON names, or else python3, for batches of up to `most`
 * points, and waits until it has loaded the function. After a failure there is nothing to close. */
bool python_open(struct python *python, const struct job *job, const struct integrand *integrand,
                 size_t most, struct fault *fault);
/* As struct native wants it. */
bool python_evaluate(void *self, size_t count, const double *x, const double *weight, double *f,
                     struct error *error);
void python_close(struct python *python);

#endif
