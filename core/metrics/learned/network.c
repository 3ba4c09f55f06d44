/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "metrics/learned/network.h"

#include "base/error.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define UNIT_FLOOR 1e-6f
#define RATIO_SCALE 0.5
#define SHARE_FLOOR 1e-4

enum {
    BLOCKS = 4,
    POOLED = 2 * BQ_HEAD_WIDTH + 1, /* the plain mean, the attentive mean, and the ratio */
    QUALITY_OUTPUTS = BQ_HINTS - 1,
    AZIMUTH_BINS = 50,
    ELEVATION_BINS = 25,
    DIRECTION_BINS = AZIMUTH_BINS + ELEVATION_BINS,
    AXES = 3,
};

enum {
    HIDDEN_SCALE,
    SEVERITY_SCALE,
    BODY_SCALE,
    SCALES
};

_Static_assert(BQ_BODY_WIDTH + BQ_VERDICT + AXES == BQ_EMBEDDING_SIZE, "the overall embedding");

typedef struct Head {
    BqAttention pooling;
    BqLayer hidden, output;
} Head;

struct BqNetwork {
    BqBlas blas;
    BqWorkspace *work;
    BqFront front;
    BqLayer direct, first[BLOCKS], second[BLOCKS], mask;
    Head quality, spatial;
    BqMatrix position, scales;
    bool has_grader;
    BqGrader grader;

    float body[BQ_STEPS * BQ_BODY_WIDTH], scratch[BQ_STEPS * BQ_BODY_WIDTH];
    float ratio;
};

static void load_head(BqLoader *loader, Head *head, const char *prefix, int outputs)
{
    head->pooling = bq_load_attention(loader, prefix, BQ_BODY_WIDTH);
    head->hidden = bq_load_layer(loader, prefix, "hidden", BQ_HEAD_WIDTH, POOLED);
    head->output = bq_load_layer(loader, prefix, "output", outputs, BQ_HEAD_WIDTH);
}

static void load(BqLoader *loader, BqNetwork *network)
{
    network->front = bq_load_front(loader, "", BQ_BODY_WIDTH);
    network->direct =
        bq_load_layer(loader, "", "direct", BQ_BODY_WIDTH, 2 * BQ_PLANE_BANDS * BQ_PLANES);
    for (int i = 0; i < BLOCKS; i++) {
        char prefix[24];
        snprintf(prefix, sizeof prefix, "blocks.%d.", i);
        network->first[i] =
            bq_load_layer(loader, prefix, "first", BQ_BODY_WIDTH, BQ_TIME_TAPS * BQ_BODY_WIDTH);
        network->second[i] =
            bq_load_layer(loader, prefix, "second", BQ_BODY_WIDTH, BQ_TIME_TAPS * BQ_BODY_WIDTH);
    }
    network->mask = bq_load_layer(loader, "", "mask", BQ_PLANE_BANDS, BQ_BODY_WIDTH);
    load_head(loader, &network->quality, "quality.", QUALITY_OUTPUTS);
    load_head(loader, &network->spatial, "spatial.", DIRECTION_BINS);
    network->position = bq_load_matrix(loader, "position", AXES, DIRECTION_BINS);
    network->scales = bq_load_matrix(loader, "scales", 1, SCALES);
    network->has_grader = bq_weights_version(loader->weights) >= BQ_WEIGHTS_WITH_GRADER;
    if (network->has_grader)
        bq_grader_load(&network->grader, loader);
}

BinaqualStatus bq_network_new(BqNetwork **network, const BqWeights *weights, BinaqualError *error)
{
    *network = NULL;
    BqNetwork *made = calloc(1, sizeof *made);
    if (!made)
        return bq_fail_memory(error);
    BqLoader loader = {weights, error, bq_blas_load(&made->blas, error)};
    load(&loader, made);
    made->work = bq_workspace_new(made->blas);
    if (loader.status == BINAQUAL_OK && !made->work)
        loader.status = bq_fail_memory(error);
    if (loader.status == BINAQUAL_OK)
        *network = made;
    else
        bq_network_free(made);
    return loader.status;
}

void bq_network_free(BqNetwork *network)
{
    if (network)
        free(network->work);
    free(network);
}

static void set_length(float *vector, int count, float length)
{
    float energy = UNIT_FLOOR;
    for (int i = 0; i < count; i++)
        energy += vector[i] * vector[i];
    for (int i = 0; i < count; i++)
        vector[i] *= length / sqrtf(energy);
}

static void run_body(BqNetwork *network, const float *planes, int steps)
{
    BqWorkspace *work = network->work;
    bq_front_apply(work, &network->front, planes, steps, network->body);
    bq_layer_add(work, &network->direct, planes, steps, network->body);
    bq_rectify(network->body, steps * BQ_BODY_WIDTH);
    for (int block = 0; block < BLOCKS; block++) {
        const float *taps = bq_time_taps(work, network->body, steps, 1 << block);
        bq_layer_rectified(work, &network->first[block], taps, steps, network->scratch);
        taps = bq_time_taps(work, network->scratch, steps, 1 << block);
        bq_layer_add(work, &network->second[block], taps, steps, network->body);
    }
}

/* The body estimates the source's share of each cell; the heads get its ratio to the noise. */
static void run_mask(BqNetwork *network, const float *planes, int steps)
{
    bq_layer_apply(network->work, &network->mask, network->body, steps, network->scratch);
    double source = 0, noise = 0;
    for (int frame = 0; frame < 2 * steps; frame++) {
        const float *logits = network->scratch + frame / 2 * BQ_PLANE_BANDS;
        for (int band = 0; band < BQ_PLANE_BANDS; band++) {
            double energy = bq_planes_energy(planes, frame, band);
            double share = 1 / (1.0 + expf(-logits[band]));
            source += energy * (share + SHARE_FLOOR);
            noise += energy * (1 - share + SHARE_FLOOR);
        }
    }
    network->ratio = (float)(RATIO_SCALE * log(source / noise));
}

/* Gives the head's hidden layer and its outputs. */
static void run_head(BqNetwork *network, const Head *head, int steps, float *hidden, float *outputs)
{
    float pooled[POOLED] = {[POOLED - 1] = network->ratio};
    bq_attend(network->work, &head->pooling, network->body, steps, pooled);
    bq_layer_rectified(network->work, &head->hidden, pooled, 1, hidden);
    bq_layer_apply(network->work, &head->output, hidden, 1, outputs);
}

/* A grader's verdict replaces that of the quality head. */
static void embed_quality(BqNetwork *network, const BqDetails *details, int steps, float *embedding,
                          float verdict[BQ_VERDICT])
{
    float hints[BQ_HINTS] = {[QUALITY_OUTPUTS] = network->ratio};
    run_head(network, &network->quality, steps, embedding, hints);
    if (network->has_grader)
        bq_grader_run(&network->grader, network->work, details, network->body, hints, steps,
                      embedding, verdict);
    else
        for (int i = 0; i < BQ_DAMAGE_KINDS; i++)
            verdict[i] = hints[i] * network->scales.values[SEVERITY_SCALE];
    set_length(embedding, BQ_HEAD_WIDTH, network->scales.values[HIDDEN_SCALE]);
    /* Diffuseness comes last. It is no damage, so it counts in the overall distance alone. */
    memcpy(embedding + BQ_HEAD_WIDTH, verdict, sizeof *verdict * (BQ_VERDICT - 1));
}

static void embed_spatial(BqNetwork *network, int steps, float *embedding)
{
    float bins[DIRECTION_BINS];
    run_head(network, &network->spatial, steps, embedding, bins);
    set_length(embedding, BQ_HEAD_WIDTH, network->scales.values[HIDDEN_SCALE]);
    bq_softmax(bins, AZIMUTH_BINS);
    bq_softmax(bins + AZIMUTH_BINS, ELEVATION_BINS);
    bq_blas_accumulate(&network->blas, &network->position, bins, 1, embedding + BQ_HEAD_WIDTH);
}

static void embed_body(const BqNetwork *network, int steps, float *embedding)
{
    for (int step = 0; step < steps; step++)
        for (int i = 0; i < BQ_BODY_WIDTH; i++)
            embedding[i] += network->body[step * BQ_BODY_WIDTH + i] / (float)steps;
    set_length(embedding, BQ_BODY_WIDTH, network->scales.values[BODY_SCALE]);
}

void bq_network_embed(BqNetwork *network, const BqAnalysis *analysis, const BqDetails *details,
                      BqEmbeddings *embeddings)
{
    const float *planes = &analysis->planes[0][0][0];
    int steps = analysis->frames / 2;
    run_body(network, planes, steps);
    run_mask(network, planes, steps);

    *embeddings = (BqEmbeddings){0};
    /* The overall embedding is the body's mean, the verdict and the position. */
    float *spatial = embeddings->values[BQ_SPATIAL], *overall = embeddings->values[BQ_OVERALL];
    embed_body(network, steps, overall);
    embed_quality(network, details, steps, embeddings->values[BQ_QUALITY], overall + BQ_BODY_WIDTH);
    embed_spatial(network, steps, spatial);
    memcpy(overall + BQ_BODY_WIDTH + BQ_VERDICT, spatial + BQ_HEAD_WIDTH, sizeof *spatial * AXES);
}

double bq_embedding_distance(const BqEmbeddings *a, const BqEmbeddings *b, BqAttribute attribute)
{
    double sum = 0;
    for (int i = 0; i < BQ_EMBEDDING_SIZE; i++) {
        double difference = (double)a->values[attribute][i] - b->values[attribute][i];
        sum += difference * difference;
    }
    return sqrt(sum);
}
