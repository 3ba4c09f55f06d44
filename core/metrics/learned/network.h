/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The shared body, the two heads and the grader. network.py trains the same layers. */
#ifndef BQ_LEARNED_NETWORK_H
#define BQ_LEARNED_NETWORK_H

#include "metrics/learned/grader.h"

typedef enum BqAttribute {
    BQ_QUALITY,
    BQ_SPATIAL,
    BQ_OVERALL,
    BQ_ATTRIBUTES,
} BqAttribute;

enum {
    BQ_EMBEDDING_SIZE = 110 /* of the longest; the others end in zeros */
};

typedef struct BqEmbeddings {
    float values[BQ_ATTRIBUTES][BQ_EMBEDDING_SIZE];
} BqEmbeddings;

typedef struct BqNetwork BqNetwork;

/* The bytes of `weights` must outlive the network. */
BinaqualStatus bq_network_new(BqNetwork **network, const BqWeights *weights, BinaqualError *error);
void bq_network_free(BqNetwork *network);

/* Takes an excerpt of at least two frames. */
void bq_network_embed(BqNetwork *network, const BqAnalysis *analysis, const BqDetails *details,
                      BqEmbeddings *embeddings);

double bq_embedding_distance(const BqEmbeddings *a, const BqEmbeddings *b, BqAttribute attribute);

#endif
