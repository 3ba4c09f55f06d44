/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The network's input. features.py computes the same. */
#ifndef BQ_LEARNED_PLANES_H
#define BQ_LEARNED_PLANES_H

#include "dsp/fft.h"

#define BQ_POWER_FLOOR 1e-6f /* relative to the mean power of the excerpt */
#define BQ_NO_POWER 1e-12    /* keeps digital silence finite */

enum {
    BQ_EXCERPT_SECONDS = 3,
    BQ_EXCERPT_FRAMES = 186, /* of 32 ms, with half overlap */
    BQ_PLANE_BANDS = 56,
    BQ_PLANES = 7,
    BQ_EARS = 2,
    BQ_PLANE_BINS = 240, /* from bin 1 on: up to 7.5 kHz */
    BQ_TREBLE_BANDS = 10,
};

typedef enum BqPlane {
    BQ_PLANE_LEVEL,
    BQ_PLANE_CONTRAST, /* the level against the band's mean over time */
    BQ_PLANE_PEAKINESS,
    BQ_PLANE_LEVEL_DIFFERENCE,
    BQ_PLANE_COSINE,
    BQ_PLANE_SINE,
    BQ_PLANE_INCOHERENCE,
} BqPlane;

/* At most BQ_EXCERPT_SECONDS of audio in a ring: it begins at `start` and wraps at `length`. */
typedef struct BqExcerpt {
    const float *ears[BQ_EARS];
    int start, length;
} BqExcerpt;

typedef struct BqAnalysis {
    int frames, frame_size;
    int starts[BQ_EXCERPT_FRAMES]; /* of the frames, in samples from the start of the excerpt */
    BqComplex spectra[BQ_EXCERPT_FRAMES][BQ_PLANE_BINS][BQ_EARS];
    float scale;                    /* brings their mean power to 1 */
    double treble[BQ_TREBLE_BANDS]; /* the mean power of a bin, in each kHz from 8.5 kHz up */
    float planes[BQ_EXCERPT_FRAMES][BQ_PLANE_BANDS][BQ_PLANES];
} BqAnalysis;

typedef struct BqPlanes BqPlanes;

/* NULL without memory. */
BqPlanes *bq_planes_new(int rate);
void bq_planes_free(BqPlanes *planes);

/* The result is valid until the next call. */
const BqAnalysis *bq_planes_compute(BqPlanes *planes, const BqExcerpt *excerpt);

/* In bins. */
int bq_planes_band_width(int band);

/* The energy in one band of one frame, recovered from its planes. */
float bq_planes_energy(const float *planes, int frame, int band);

#endif
