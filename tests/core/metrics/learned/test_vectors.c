/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* C against PyTorch. With --write FOLDER it stores its audio there instead, for write_vectors.py.
 */
#include "scene.h"

#include <string.h>

#define TOLERANCE 1e-3

typedef struct Case {
    const char *name;
    int rate, windows;
    Scene ref, test;
} Case;

static const Case cases[] = {
    {"noise", 48000, 14, {120, 0.3, 0}, {120, 0.3, 0.1}},
    {"turn", 44100, 7, {140, -0.8, 0.001}, {140, 0.2, 0.001}},
    {"unrelated", 48000, 7, {110, 0, 0.5}, {215, 1, 0.01}},
    {"short", 44100, 3, {190, 0.5, 0.002}, {130, -0.4, 0.05}},
};

static const char *const names[] = {"learned-quality", "learned-spatial", "learned-overall"};

static Audio *render(const Case *c, Scene scene)
{
    return scene_render(scene, c->rate, (gint64)((c->windows + 0.5) * BINAQUAL_WINDOW_FRAMES));
}

/* The result has the three distances under `key`, or none if there is no such key. */
static void check(GKeyFile *vectors, const Case *c, const char *key, const BinaqualResult *result)
{
    gsize count = 0;
    g_autofree double *expected = g_key_file_get_double_list(vectors, c->name, key, &count, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const BinaqualValue *value = binaqual_result_find(result, names[i]);
        if (!expected) {
            g_assert_null(value);
            continue;
        }
        g_assert_cmpuint(count, ==, G_N_ELEMENTS(names));
        g_assert_nonnull(value);
        g_test_message("%s %s: off by %.1e", key, names[i], value->number - expected[i]);
        g_assert_cmpfloat_with_epsilon(value->number, expected[i], TOLERANCE);
    }
}

static void test_case(const void *data)
{
    const Case *c = data;
    g_autoptr(GKeyFile) vectors = g_key_file_new();
    g_assert_true(
        g_key_file_load_from_file(vectors, SOURCE_FOLDER "/vectors.ini", G_KEY_FILE_NONE, NULL));
    g_assert_true(g_key_file_has_key(vectors, c->name, "total", NULL));

    g_autoptr(Audio) ref = render(c, c->ref);
    g_autoptr(Audio) test = render(c, c->test);
    g_autoptr(BinaqualMeter) meter = scene_measure(ref, test, c->rate, "none");
    int windows = 0;
    for (const BinaqualResult *result; (result = binaqual_meter_pull(meter));) {
        g_autofree char *key = g_strdup_printf("window-%d", windows++);
        check(vectors, c, key, result);
    }
    g_assert_cmpint(windows, ==, c->windows);
    check(vectors, c, "total", binaqual_meter_totals(meter));
}

static void write_audio(const char *folder, const Case *c, const char *stream, Scene scene)
{
    g_autoptr(Audio) audio = render(c, scene);
    g_autofree char *path = g_strdup_printf("%s/%s.%d.%s", folder, c->name, c->rate, stream);
    gssize size = (gssize)sizeof(float) * audio->channels * audio->frames;
    g_assert_true(g_file_set_contents(path, (const char *)audio->samples, size, NULL));
}

int main(int argc, char **argv)
{
    if (argc == 3 && strcmp(argv[1], "--write") == 0) {
        for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
            write_audio(argv[2], &cases[i], "ref", cases[i].ref);
            write_audio(argv[2], &cases[i], "test", cases[i].test);
        }
        return 0;
    }
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *path = g_strconcat("/learned/vectors/", cases[i].name, NULL);
        g_test_add_data_func(path, &cases[i], test_case);
    }
    return g_test_run();
}
