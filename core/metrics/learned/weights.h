/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The weights file, whose format docs/learned.md describes. */
#ifndef BQ_LEARNED_WEIGHTS_H
#define BQ_LEARNED_WEIGHTS_H

#include "metrics/learned/blas.h"

enum {
    BQ_WEIGHTS_WITH_GRADER = 2 /* the latest version of the format; version 1 has none */
};

typedef struct BqWeights {
    const unsigned char *bytes; /* aligned for floats */
    size_t size;
} BqWeights;

/* The file that is built into the library. Its pages are not read until they are used. */
BqWeights bq_weights_built_in(void);

/* One of the two versions of the format, or 0. */
int bq_weights_version(const BqWeights *weights);

/* Points `matrix->values` at the matrix called `name`, which must have `matrix`'s shape. */
BinaqualStatus bq_weights_find(const BqWeights *weights, const char *name, BqMatrix *matrix,
                               BinaqualError *error);

#endif
