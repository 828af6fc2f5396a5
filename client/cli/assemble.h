/* Puts a job together from a command line and the files that it names. */
#ifndef CLIENT_CLI_ASSEMBLE_H
#define CLIENT_CLI_ASSEMBLE_H

#include "client/cli/request.h"

#include <vegasfarm.h>

#define FORMULA_HELP                                                                    \
    "Formulas:\n"                                                                       \
    "  + - * / ^, comparisons, && || !    -x^2 is -(x^2)\n"                             \
    "  if(x > 0, sqrt(x), 0)              the branch not taken is ignored\n"            \
    "  sum(i=1:4, z[i]^2), prod(...)      arrays count from 1\n"                        \
    "  r2 = x^2 + y^2; exp(-r2)           bindings end with a semicolon\n"              \
    "  [w, x*w]                           several components\n"                         \
    "  bw(s, m) = 1/((s-m)^2+1); bw(x, 2) your own functions\n"                         \
    "  exp(I*x)                           complex: a real and an imaginary component\n" \
    "  pi e inf abs sqrt cbrt exp expm1 log ln log1p log2 log10 pow sin cos tan\n"      \
    "  asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc gamma lgamma\n"   \
    "  floor ceil sign min max hypot li2 cot sec csc erfinv zeta re im arg conj\n"      \
    "  besselj bessely besseli besselk    as in besselk(0, x)\n"                        \
    "  The output of SymPy, FORM, Mathematica and Maple can be pasted as it is.\n"

/* The job, which the caller frees. Its formula and variables are compiled only when it starts. */
vf_job *assemble_job(const struct request *request, struct error *error);
/* The scan of that job that --scan asks for, which the caller frees. */
vf_scan *assemble_scan(const struct request *request, const vf_job *job, struct error *error);

#endif
