/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the grader sees of an excerpt beyond the body's planes. details.py computes the same. */
#ifndef BQ_LEARNED_DETAILS_H
#define BQ_LEARNED_DETAILS_H

#include "metrics/learned/amplitudes.h"

enum {
    BQ_QUEFRENCIES = 144,
    BQ_SUMMARY = BQ_PLANE_BINS + BQ_QUEFRENCIES + BQ_TREBLE_BANDS,
};

typedef struct BqDetails {
    float planes[BQ_EXCERPT_FRAMES][BQ_PLANE_BANDS][BQ_PLANES];
    BqAmplitudes amplitudes;
    /* The mean log spectrum, which shows gaps; its cepstrum, which shows echoes; the treble. */
    float summary[BQ_SUMMARY];
    float echo;        /* the strength of the strongest */
    float dullness;    /* the share of the treble above 8.5 kHz that is missing */
    float diffuseness; /* from 0, for one still source without a room, toward 1 */
} BqDetails;

void bq_details_compute(BqDetails *details, const BqExcerpt *excerpt, const BqAnalysis *analysis);

#endif
