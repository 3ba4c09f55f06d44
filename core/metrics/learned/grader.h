/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The grader: a second, small network that judges damage. grader.py trains the same layers. */
#ifndef BQ_LEARNED_GRADER_H
#define BQ_LEARNED_GRADER_H

#include "metrics/learned/details.h"

enum {
    /* The quality head's outputs, and the ratio of source to noise. */
    BQ_HINTS = 2 * BQ_DAMAGE_KINDS + 1,
    /* Each kind's severity, and the loss of quality. */
    BQ_GRADES = BQ_DAMAGE_KINDS + 1,
    /* The grades, and then dullness and diffuseness as they were measured. */
    BQ_VERDICT = BQ_GRADES + 2,
};

typedef struct BqGrader {
    BqFront front;
    BqAttention pooling;
    BqLayer body, moments, summary, wide, hidden, output;
    BqMatrix scales;
    float scaled_body[BQ_STEPS * BQ_BODY_WIDTH], steps[BQ_STEPS * BQ_HEAD_WIDTH];
} BqGrader;

void bq_grader_load(BqGrader *grader, BqLoader *loader);

/* Gives the last hidden layer, and each value of the verdict times its weight. */
void bq_grader_run(BqGrader *grader, BqWorkspace *work, const BqDetails *details, const float *body,
                   const float hints[BQ_HINTS], int steps, float hidden[BQ_HEAD_WIDTH],
                   float verdict[BQ_VERDICT]);

#endif
