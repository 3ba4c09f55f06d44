/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "metrics/learned/layers.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LOCAL_BANDS = BQ_PLANE_BANDS / 2,
    LOCAL_WIDTH = 16,
    LOCAL_PATCH = 4 * 4 * BQ_PLANES,
    BROAD_BANDS = LOCAL_BANDS / 2,
    BROAD_WIDTH = 32,
    BROAD_PATCH = 3 * 4 * LOCAL_WIDTH,
};

/* How a convolution moves along time or frequency. */
typedef struct Axis {
    int length, taps, stride, dilation, padding;
} Axis;

struct BqWorkspace {
    BqBlas blas;
    float patches[BQ_STEPS * LOCAL_BANDS * LOCAL_PATCH]; /* the largest of any layer */
    float local[BQ_STEPS * LOCAL_BANDS * LOCAL_WIDTH];
    float broad[BQ_STEPS * BROAD_BANDS * BROAD_WIDTH];
    float values[BQ_STEPS * BQ_HEAD_WIDTH];
};

BqMatrix bq_load_matrix(BqLoader *loader, const char *name, int rows, int columns)
{
    BqMatrix matrix = {NULL, rows, columns};
    if (loader->status == BINAQUAL_OK)
        loader->status = bq_weights_find(loader->weights, name, &matrix, loader->error);
    return matrix;
}

BqLayer bq_load_layer(BqLoader *loader, const char *prefix, const char *name, int outputs,
                      int inputs)
{
    char weight[64], bias[64];
    snprintf(weight, sizeof weight, "%s%s.weight", prefix, name);
    snprintf(bias, sizeof bias, "%s%s.bias", prefix, name);
    BqLayer layer = {.weight = bq_load_matrix(loader, weight, outputs, inputs)};
    layer.bias = bq_load_matrix(loader, bias, 1, outputs);
    return layer;
}

BqFront bq_load_front(BqLoader *loader, const char *prefix, int outputs)
{
    BqFront front = {.local = bq_load_layer(loader, prefix, "local", LOCAL_WIDTH, LOCAL_PATCH)};
    front.broad = bq_load_layer(loader, prefix, "broad", BROAD_WIDTH, BROAD_PATCH);
    front.merge = bq_load_layer(loader, prefix, "merge", outputs, BROAD_BANDS * BROAD_WIDTH);
    return front;
}

BqAttention bq_load_attention(BqLoader *loader, const char *prefix, int inputs)
{
    BqAttention layers = {.frame = bq_load_layer(loader, prefix, "frame", BQ_HEAD_WIDTH, inputs)};
    layers.attention = bq_load_layer(loader, prefix, "attention", 1, inputs);
    return layers;
}

BqWorkspace *bq_workspace_new(BqBlas blas)
{
    BqWorkspace *work = calloc(1, sizeof *work);
    if (work)
        work->blas = blas;
    return work;
}

void bq_layer_add(const BqWorkspace *work, const BqLayer *layer, const float *inputs, int count,
                  float *outputs)
{
    int width = layer->weight.rows;
    for (int i = 0; i < count; i++)
        for (int channel = 0; channel < width; channel++)
            outputs[i * width + channel] += layer->bias.values[channel];
    bq_blas_accumulate(&work->blas, &layer->weight, inputs, count, outputs);
}

void bq_layer_apply(const BqWorkspace *work, const BqLayer *layer, const float *inputs, int count,
                    float *outputs)
{
    memset(outputs, 0, sizeof *outputs * count * layer->weight.rows);
    bq_layer_add(work, layer, inputs, count, outputs);
}

void bq_rectify(float *values, int count)
{
    for (int i = 0; i < count; i++)
        values[i] = values[i] > 0 ? values[i] : 0;
}

void bq_layer_rectified(const BqWorkspace *work, const BqLayer *layer, const float *inputs,
                        int count, float *outputs)
{
    bq_layer_apply(work, layer, inputs, count, outputs);
    bq_rectify(outputs, count * layer->weight.rows);
}

void bq_softmax(float *values, int count)
{
    float peak = -INFINITY, sum = 0;
    for (int i = 0; i < count; i++)
        peak = fmaxf(peak, values[i]);
    for (int i = 0; i < count; i++) {
        values[i] = expf(values[i] - peak);
        sum += values[i];
    }
    for (int i = 0; i < count; i++)
        values[i] /= sum;
}

/* The input index that a tap reads for an output index, or -1 in the padding. */
static int tap_index(const Axis *axis, int output, int tap)
{
    int index = output * axis->stride + tap * axis->dilation - axis->padding;
    return index >= 0 && index < axis->length ? index : -1;
}

/* Lays out what each output of a convolution sees, so that the convolution is a matrix product. */
static const float *gather(BqWorkspace *work, const float *input, Axis time, Axis frequency,
                           int channels)
{
    float *patch = work->patches;
    int bands = frequency.length / frequency.stride;
    for (int output = 0; output < time.length / time.stride * bands; output++) {
        for (int tap = 0; tap < time.taps * frequency.taps; tap++, patch += channels) {
            int step = tap_index(&time, output / bands, tap / frequency.taps);
            int band = tap_index(&frequency, output % bands, tap % frequency.taps);
            if (step < 0 || band < 0)
                memset(patch, 0, sizeof *patch * channels);
            else
                memcpy(patch, input + (step * frequency.length + band) * channels,
                       sizeof *patch * channels);
        }
    }
    return work->patches;
}

static Axis halving(int length)
{
    return (Axis){.length = length, .taps = 4, .stride = 2, .dilation = 1, .padding = 1};
}

static Axis keeping(int length, int taps, int dilation)
{
    return (Axis){length, taps, 1, dilation, taps / 2 * dilation};
}

const float *bq_time_taps(BqWorkspace *work, const float *body, int steps, int dilation)
{
    return gather(work, body, keeping(steps, BQ_TIME_TAPS, dilation), keeping(1, 1, 1),
                  BQ_BODY_WIDTH);
}

void bq_front_apply(BqWorkspace *work, const BqFront *front, const float *planes, int steps,
                    float *outputs)
{
    const float *patches =
        gather(work, planes, halving(2 * steps), halving(BQ_PLANE_BANDS), BQ_PLANES);
    bq_layer_rectified(work, &front->local, patches, steps * LOCAL_BANDS, work->local);
    patches = gather(work, work->local, keeping(steps, 3, 1), halving(LOCAL_BANDS), LOCAL_WIDTH);
    bq_layer_rectified(work, &front->broad, patches, steps * BROAD_BANDS, work->broad);
    bq_layer_apply(work, &front->merge, work->broad, steps, outputs);
}

void bq_attend(BqWorkspace *work, const BqAttention *layers, const float *inputs, int steps,
               float means[2 * BQ_HEAD_WIDTH])
{
    float attention[BQ_STEPS];
    bq_layer_rectified(work, &layers->frame, inputs, steps, work->values);
    bq_layer_apply(work, &layers->attention, inputs, steps, attention);
    bq_softmax(attention, steps);
    memset(means, 0, sizeof *means * 2 * BQ_HEAD_WIDTH);
    for (int step = 0; step < steps; step++) {
        for (int i = 0; i < BQ_HEAD_WIDTH; i++) {
            float value = work->values[step * BQ_HEAD_WIDTH + i];
            means[i] += value / (float)steps;
            means[BQ_HEAD_WIDTH + i] += value * attention[step];
        }
    }
}
