/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the body, its heads and the grader have in common. layers.py has the same. */
#ifndef BQ_LEARNED_LAYERS_H
#define BQ_LEARNED_LAYERS_H

#include "metrics/learned/planes.h"
#include "metrics/learned/weights.h"

enum {
    BQ_STEPS = BQ_EXCERPT_FRAMES / 2, /* the first layer halves the frame rate */
    BQ_BODY_WIDTH = 96,
    BQ_HEAD_WIDTH = 64,
    BQ_DAMAGE_KINDS = 8,
    BQ_TIME_TAPS = 3,
};

typedef struct BqLayer {
    BqMatrix weight, bias;
} BqLayer;

/* Two convolutions over time and frequency, and a dense layer over all of their bands. */
typedef struct BqFront {
    BqLayer local, broad, merge;
} BqFront;

/* Values for each step, and how much each step counts. */
typedef struct BqAttention {
    BqLayer frame, attention;
} BqAttention;

/* Keeps the first failure, so that a list of layers can be loaded with one check at its end. */
typedef struct BqLoader {
    const BqWeights *weights;
    BinaqualError *error;
    BinaqualStatus status;
} BqLoader;

BqMatrix bq_load_matrix(BqLoader *loader, const char *name, int rows, int columns);
BqLayer bq_load_layer(BqLoader *loader, const char *prefix, const char *name, int outputs,
                      int inputs);
BqFront bq_load_front(BqLoader *loader, const char *prefix, int outputs);
BqAttention bq_load_attention(BqLoader *loader, const char *prefix, int inputs);

/* The BLAS, and room for what the layers pass among themselves. */
typedef struct BqWorkspace BqWorkspace;

/* NULL without memory. Release it with free(). */
BqWorkspace *bq_workspace_new(BqBlas blas);

/* Each takes `count` vectors to as many. */
void bq_layer_add(const BqWorkspace *work, const BqLayer *layer, const float *inputs, int count,
                  float *outputs);
void bq_layer_apply(const BqWorkspace *work, const BqLayer *layer, const float *inputs, int count,
                    float *outputs);
void bq_layer_rectified(const BqWorkspace *work, const BqLayer *layer, const float *inputs,
                        int count, float *outputs);

/* Lays out what a convolution over time sees at each step of the body, as a layer's inputs. */
const float *bq_time_taps(BqWorkspace *work, const float *body, int steps, int dilation);

/* From 2 * `steps` frames of planes to `steps` vectors, which are not yet rectified. */
void bq_front_apply(BqWorkspace *work, const BqFront *front, const float *planes, int steps,
                    float *outputs);

/* Gives the plain mean of the values over the steps, and then their attentive mean. */
void bq_attend(BqWorkspace *work, const BqAttention *layers, const float *inputs, int steps,
               float means[2 * BQ_HEAD_WIDTH]);

void bq_rectify(float *values, int count);
void bq_softmax(float *values, int count);

#endif
