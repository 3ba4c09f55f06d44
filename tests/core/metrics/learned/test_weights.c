/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The weights file: its size, its older format, and what happens when it is not what is needed. */
#include "metrics/learned/network.h"
#include "scene.h"

#include <string.h>

enum {
    VERSION_OFFSET = 4,
    FIRST_NAME_OFFSET = 12,
    FIRST_ROWS_OFFSET = 44,
};

static void assert_refused(const BqWeights *weights, const char *words)
{
    BqNetwork *network;
    BinaqualError error;
    g_assert_cmpint(bq_network_new(&network, weights, &error), ==, BINAQUAL_ERROR_FILE);
    g_assert_null(network);
    g_assert_nonnull(strstr(error.message, words));
}

static void assert_refused_with_byte(size_t offset, const char *words)
{
    BqWeights weights = bq_weights_built_in();
    g_autofree unsigned char *copy = g_memdup2(weights.bytes, weights.size);
    copy[offset] = 0xff;
    assert_refused(&(BqWeights){copy, weights.size}, words);
}

static void test_built_in(void)
{
    BqWeights weights = bq_weights_built_in();
    g_assert_cmpuint(weights.size, <=, 2000000);
    BqNetwork *network;
    g_assert_cmpint(bq_network_new(&network, &weights, NULL), ==, BINAQUAL_OK);
    bq_network_free(network);
}

static void test_corrupt(void)
{
    assert_refused_with_byte(0, "version 1 or 2");
    assert_refused_with_byte(VERSION_OFFSET, "version 1 or 2");
    assert_refused_with_byte(FIRST_NAME_OFFSET, "position");
    assert_refused_with_byte(FIRST_ROWS_OFFSET + 3, "lack");
}

static void test_truncated(void)
{
    BqWeights weights = bq_weights_built_in();
    assert_refused(&(BqWeights){weights.bytes, 3}, "version 1 or 2");
    assert_refused(&(BqWeights){weights.bytes, FIRST_ROWS_OFFSET}, "lack");
    assert_refused(&(BqWeights){weights.bytes, weights.size - 1}, "grader.output.bias");
}

static BqEmbeddings embed(BqNetwork *network, Scene scene)
{
    enum {
        RATE = 44100,
        LENGTH = 3 * BINAQUAL_WINDOW_FRAMES
    };
    g_autoptr(Audio) audio = scene_render(scene, RATE, LENGTH);
    g_autofree float *ears = g_new(float, (gsize)LENGTH *BQ_EARS);
    for (int i = 0; i < BQ_EARS * LENGTH; i++)
        ears[i % BQ_EARS * LENGTH + i / BQ_EARS] = audio->samples[i];
    BqExcerpt excerpt = {{ears, ears + LENGTH}, 0, LENGTH};

    BqPlanes *planes = bq_planes_new(RATE);
    const BqAnalysis *analysis = bq_planes_compute(planes, &excerpt);
    g_autofree BqDetails *details = g_new(BqDetails, 1);
    bq_details_compute(details, &excerpt, analysis);
    BqEmbeddings embeddings;
    bq_network_embed(network, analysis, details, &embeddings);
    bq_planes_free(planes);
    return embeddings;
}

/* The released weights of format 1 give the distances that they gave in their release. */
static void test_format_1(void)
{
    const double released[BQ_ATTRIBUTES] = {1.541433, 1.514470, 2.217236};
    g_autofree char *bytes = NULL;
    gsize size = 0;
    g_assert_true(g_file_get_contents(SOURCE_FOLDER "/weights-1.bin", &bytes, &size, NULL));
    BqWeights weights = {(unsigned char *)bytes, size};
    g_assert_cmpint(bq_weights_version(&weights), ==, 1);
    BqNetwork *network;
    g_assert_cmpint(bq_network_new(&network, &weights, NULL), ==, BINAQUAL_OK);
    BqEmbeddings ref = embed(network, (Scene){190, 0.5, 0.002});
    BqEmbeddings test = embed(network, (Scene){130, -0.4, 0.05});
    for (int i = 0; i < BQ_ATTRIBUTES; i++)
        g_assert_cmpfloat_with_epsilon(bq_embedding_distance(&ref, &test, i), released[i], 1e-3);
    bq_network_free(network);

    bytes[VERSION_OFFSET] = BQ_WEIGHTS_WITH_GRADER;
    assert_refused(&weights, "grader.");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/learned/weights/built-in", test_built_in);
    g_test_add_func("/learned/weights/corrupt", test_corrupt);
    g_test_add_func("/learned/weights/truncated", test_truncated);
    g_test_add_func("/learned/weights/format-1", test_format_1);
    return g_test_run();
}
