/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The learned family: cuts the streams into excerpts, and compares their embeddings. */
#include "metrics/family.h"
#include "base/error.h"
#include "metrics/learned/mute.h"
#include "metrics/learned/network.h"
#include "metrics/learned/planes.h"

#include <math.h>
#include <stdlib.h>

enum {
    MIN_LENGTH = 2 * BQ_WINDOW,
    TRAINED_SECONDS = 2, /* the length of the training scenes */
};

/* Sound against silence: from clean to the worst damage; from one side to the other; and both of
 * those, with all of the diffuseness. */
static const double farthest[BQ_ATTRIBUTES] = {
    [BQ_QUALITY] = 4, [BQ_SPATIAL] = 2, [BQ_OVERALL] = 6.5};

/* The sums are the weighted distances, by BqAttribute, and then this. */
enum {
    WEIGHT = BQ_ATTRIBUTES,
    SUMS
};

#define DISTANCE(name, label, description)                                                         \
    BQ_FIELD(name, label, NUMBER, ALL, description "; 0 is identical", BQ_DISTANCE(INFINITY, 4),   \
             .headline = 5, .plot = "Learned distance",                                            \
             .flags = BINAQUAL_FIELD_SPARSE | BINAQUAL_FIELD_UNALIGNED)

static const BinaqualFieldInfo fields[BQ_ATTRIBUTES] = {
    [BQ_QUALITY] =
        DISTANCE("learned-quality", "Learned quality", "Learned distance in listening quality"),
    [BQ_SPATIAL] = DISTANCE("learned-spatial", "Learned spatial", "Learned distance in direction"),
    [BQ_OVERALL] =
        DISTANCE("learned-overall", "Learned overall", "Learned distance in quality and direction"),
};

typedef struct Learned {
    BqPlanes *planes;
    BqDetails details;
    BqNetwork *network;
    int rate, channels;
    int length;   /* of an excerpt, and so of each ring */
    int position; /* where the next sample goes: how much of the next excerpt there is */
    bool wrapped, met_silence;
    float rings[]; /* by stream and ear */
} Learned;

static float *ring(Learned *learned, int stream, int ear)
{
    return learned->rings + (stream * BQ_EARS + ear) * learned->length;
}

static void destroy(void *state)
{
    Learned *learned = state;
    if (!learned)
        return;
    bq_planes_free(learned->planes);
    bq_network_free(learned->network);
    free(learned);
}

static BinaqualStatus create(BqFamilyInstance *instance, const BinaqualSettings *settings,
                             const BqFormat *format, BqWorkers *workers, BinaqualError *error)
{
    (void)settings;
    (void)workers;
    if (format->layout != BQ_LAYOUT_BINAURAL && format->channels != 1) {
        instance->notice =
            "the learned metric is for mono and binaural input only, so it is left out";
        return BINAQUAL_OK;
    }

    int length = BQ_EXCERPT_SECONDS * format->rate;
    Learned *learned = calloc(1, sizeof *learned + sizeof(float) * BQ_STREAMS * BQ_EARS * length);
    if (!learned)
        return bq_fail_memory(error);
    learned->rate = format->rate;
    learned->channels = format->channels;
    learned->length = length;
    learned->planes = bq_planes_new(format->rate);
    BqWeights weights = bq_weights_built_in();
    BinaqualStatus status = learned->planes ? bq_network_new(&learned->network, &weights, error)
                                            : bq_fail_memory(error);
    if (status != BINAQUAL_OK) {
        destroy(learned);
        return status;
    }
    instance->state = learned;
    instance->sum_count = SUMS;
    return BINAQUAL_OK;
}

static void score(Learned *learned, int start, int length, double weight, double *sums)
{
    BqExcerpt excerpts[BQ_STREAMS];
    for (int stream = 0; stream < BQ_STREAMS; stream++)
        excerpts[stream] =
            (BqExcerpt){{ring(learned, stream, 0), ring(learned, stream, 1)}, start, length};

    double muted = bq_muted_share(&excerpts[BINAQUAL_REF], &excerpts[BINAQUAL_TEST]);
    if (isnan(muted)) {
        learned->met_silence = true;
        return;
    }

    BqEmbeddings embeddings[BQ_STREAMS] = {0};
    for (int stream = 0; stream < BQ_STREAMS && muted < 1; stream++) {
        const BqAnalysis *analysis = bq_planes_compute(learned->planes, &excerpts[stream]);
        bq_details_compute(&learned->details, &excerpts[stream], analysis);
        bq_network_embed(learned->network, analysis, &learned->details, &embeddings[stream]);
    }
    for (int i = 0; i < BQ_ATTRIBUTES; i++)
        sums[i] += weight * fmax(muted * farthest[i],
                                 bq_embedding_distance(&embeddings[0], &embeddings[1], i));
    sums[WEIGHT] += weight;
}

/* An excerpt runs on across windows that were not scored: both streams get the same splice, and a
 * monitor that often has to drop audio would otherwise never complete one. */
static void measure(void *state, const BqWindow *window, double *sums)
{
    Learned *learned = state;
    for (int offset = 0, count; offset < BQ_WINDOW; offset += count) {
        count = learned->length - learned->position;
        if (count > BQ_WINDOW - offset)
            count = BQ_WINDOW - offset;
        for (int stream = 0; stream < BQ_STREAMS; stream++)
            for (int ear = 0; ear < BQ_EARS; ear++)
                bq_window_read(window, 0, stream, ear % learned->channels, offset, count,
                               ring(learned, stream, ear) + learned->position);
        learned->position += count;
        if (learned->position == learned->length) {
            score(learned, 0, learned->length, 1, sums);
            learned->position = 0;
            learned->wrapped = true;
        }
    }
}

/* What is left over counts by its duration, and is scored with the audio before it as context. */
static const char *finish(void *state, double *sums)
{
    Learned *learned = state;
    const char *warning = NULL;
    int rest = learned->position;
    double weight = (double)rest / learned->length;
    if (learned->wrapped) {
        if (rest > 0)
            score(learned, rest, learned->length, weight, sums);
    } else if (rest >= MIN_LENGTH) {
        score(learned, 0, rest, weight, sums);
        if (rest + BQ_WINDOW <= TRAINED_SECONDS * learned->rate)
            warning = "the learned metric had less than 2 s, so it is less certain";
    } else {
        warning =
            "the learned metric needs at least 1.1 s of both streams, and is best from 2 s on";
    }
    if (learned->met_silence)
        warning =
            "the learned metric left out the excerpts in which both streams are silent, or nearly";
    learned->position = 0;
    learned->wrapped = learned->met_silence = false;
    return warning;
}

static void report(const void *state, const double *sums, BinaqualResult *result)
{
    (void)state;
    if (sums[WEIGHT] > 0)
        for (int i = 0; i < BQ_ATTRIBUTES; i++)
            bq_result_number(result, &fields[i], sums[i] / sums[WEIGHT]);
}

const BqFamily bq_learned_family = {
    .description = "Distances of a network after SAQAM",
    .fields = fields,
    .field_count = BQ_ATTRIBUTES,
    .create = create,
    .destroy = destroy,
    .measure = measure,
    .finish = finish,
    .report = report,
};
