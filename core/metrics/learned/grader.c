/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "metrics/learned/grader.h"

#include <math.h>
#include <string.h>

#define PREFIX "grader."
#define BODY_SCALE 0.25f
#define CORRECTION_SCALE 0.25f

enum {
    /* Where each part begins in the pooled vector, which starts with the two means over time. */
    SUMMARY = 2 * BQ_HEAD_WIDTH,
    OVERLOAD = SUMMARY + BQ_HEAD_WIDTH,
    COARSENESS,
    ECHO,
    DULLNESS,
    DIFFUSENESS,
    HINTS,
    POOLED = HINTS + BQ_HINTS,
    WIDE = 96,
    OUTPUTS = BQ_DAMAGE_KINDS + BQ_GRADES, /* the logit of each kind's presence comes first */
};

void bq_grader_load(BqGrader *grader, BqLoader *loader)
{
    grader->front = bq_load_front(loader, PREFIX, BQ_HEAD_WIDTH);
    grader->body = bq_load_layer(loader, PREFIX, "body", BQ_HEAD_WIDTH, BQ_BODY_WIDTH);
    grader->moments = bq_load_layer(loader, PREFIX, "moments", BQ_HEAD_WIDTH, BQ_MOMENTS);
    grader->pooling = bq_load_attention(loader, PREFIX, BQ_HEAD_WIDTH);
    grader->summary = bq_load_layer(loader, PREFIX, "summary", BQ_HEAD_WIDTH, BQ_SUMMARY);
    grader->wide = bq_load_layer(loader, PREFIX, "wide", WIDE, POOLED);
    grader->hidden = bq_load_layer(loader, PREFIX, "hidden", BQ_HEAD_WIDTH, WIDE);
    grader->output = bq_load_layer(loader, PREFIX, "output", OUTPUTS, BQ_HEAD_WIDTH);
    grader->scales = bq_load_matrix(loader, PREFIX "scales", 1, BQ_VERDICT);
}

void bq_grader_run(BqGrader *grader, BqWorkspace *work, const BqDetails *details, const float *body,
                   const float hints[BQ_HINTS], int steps, float hidden[BQ_HEAD_WIDTH],
                   float verdict[BQ_VERDICT])
{
    for (int i = 0; i < steps * BQ_BODY_WIDTH; i++)
        grader->scaled_body[i] = BODY_SCALE * body[i];
    bq_front_apply(work, &grader->front, &details->planes[0][0][0], steps, grader->steps);
    bq_layer_add(work, &grader->body, grader->scaled_body, steps, grader->steps);
    bq_layer_add(work, &grader->moments, &details->amplitudes.moments[0][0], steps, grader->steps);
    bq_rectify(grader->steps, steps * BQ_HEAD_WIDTH);

    float pooled[POOLED], wide[WIDE], outputs[OUTPUTS];
    bq_attend(work, &grader->pooling, grader->steps, steps, pooled);
    bq_layer_rectified(work, &grader->summary, details->summary, 1, pooled + SUMMARY);
    pooled[OVERLOAD] = details->amplitudes.overload;
    pooled[COARSENESS] = details->amplitudes.coarseness;
    pooled[ECHO] = details->echo;
    pooled[DULLNESS] = verdict[BQ_GRADES] = details->dullness;
    pooled[DIFFUSENESS] = verdict[BQ_GRADES + 1] = details->diffuseness;
    memcpy(pooled + HINTS, hints, sizeof *hints * BQ_HINTS);
    bq_layer_rectified(work, &grader->wide, pooled, 1, wide);
    bq_layer_rectified(work, &grader->hidden, wide, 1, hidden);
    bq_layer_apply(work, &grader->output, hidden, 1, outputs);

    for (int i = 0; i < BQ_GRADES; i++)
        verdict[i] = CORRECTION_SCALE * outputs[BQ_DAMAGE_KINDS + i];
    /* A severity corrects the quality head's estimate, and counts as far as its kind is present. */
    for (int i = 0; i < BQ_DAMAGE_KINDS; i++)
        verdict[i] = (hints[BQ_DAMAGE_KINDS + i] + verdict[i]) / (1 + expf(-outputs[i]));
    for (int i = 0; i < BQ_VERDICT; i++)
        verdict[i] *= grader->scales.values[i];
}
