/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The distribution of an excerpt's samples, which clipping and quantization change.
 * amplitudes.py computes the same. */
#ifndef BQ_LEARNED_AMPLITUDES_H
#define BQ_LEARNED_AMPLITUDES_H

#include "metrics/learned/layers.h"

enum {
    BQ_MOMENTS = 5
};

typedef struct BqAmplitudes {
    float moments[BQ_STEPS][BQ_MOMENTS]; /* the shape of each step's distribution */
    float overload;                      /* the power before clipping, relative to the peak */
    float coarseness;                    /* the width of the gaps between the amplitudes */
} BqAmplitudes;

void bq_amplitudes_compute(BqAmplitudes *amplitudes, const BqExcerpt *excerpt,
                           const BqAnalysis *analysis);

#endif
