/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element in whole pipelines, with real parsers, codecs and threads. */
#include "launch.h"

#define TEE "filesrc location=\"%s\" ! wavparse ! tee name=t "

static WavFile *one_channel(const Audio *audio, int channel)
{
    g_autoptr(Audio) mono = audio_silence(1, audio->frames);

    for (gint64 n = 0; n < audio->frames; n++)
        mono->samples[n] = audio->samples[n * audio->channels + channel];
    return wav_file_new(mono, WAV_PLAIN);
}

static double score_alone(const Audio *ref, const Audio *test, int channel)
{
    g_autoptr(WavFile) ref_file = one_channel(ref, channel);
    g_autoptr(WavFile) test_file = one_channel(test, channel);
    g_autoptr(Launch) launch =
        launch_new("binaqual name=q align=none " TWO_FILES("wavparse"), ref_file, test_file);

    return channel_nsim(launch_play(launch), 0);
}

/* Each channel has its own amount of noise, and the two files have different masks. */
static void test_channel_masks(gconstpointer data)
{
    int channels = GPOINTER_TO_INT(data);
    gint64 masks[] = {WAV_PLAIN, 0, channels == 4 ? 0x33 : (1 << MIN(channels, 18)) - 1};
    g_autoptr(Audio) ref = audio_noise(channels, WINDOW + 1, 0.5, 1);
    g_autoptr(Audio) test = audio_noise(channels, ref->frames, 0.3, 2);
    g_autofree double *alone = g_new(double, channels);

    for (gint64 i = 0; i < ref->frames * channels; i++)
        test->samples[i] = ref->samples[i] + test->samples[i] * (1 + i % channels) / channels;
    for (int c = 0; c < channels; c++)
        alone[c] = score_alone(ref, test, c);
    for (size_t m = 0; m < G_N_ELEMENTS(masks); m++) {
        g_autoptr(WavFile) ref_file = wav_file_new(ref, masks[m]);
        g_autoptr(WavFile) test_file = wav_file_new(test, masks[(m + 1) % G_N_ELEMENTS(masks)]);
        g_autoptr(Launch) launch =
            launch_new("binaqual name=q " TWO_FILES("decodebin"), ref_file, test_file);
        const GstStructure *final = launch_play(launch);

        g_assert_cmpstr(gst_structure_get_string(final, "layout"), ==, "ambisonic");
        for (int c = 0; c < channels; c++)
            g_assert_cmpfloat(channel_nsim(final, c), ==, alone[c]);
    }
}

static WavFile *noise_file(int channels, int seconds)
{
    g_autoptr(Audio) audio = audio_noise(channels, seconds * AUDIO_RATE + 1, 0.3, 1);

    return wav_file_new(audio, WAV_PLAIN);
}

/* The silence at the start makes the meter look furthest ahead. */
static void test_tee_with_and_without_queues(void)
{
    static const char *const queues[] = {"identity", "queue", "queue max-size-buffers=1"};
    g_autoptr(Audio) notes = audio_notes(1, 6 * AUDIO_RATE, 1);
    g_autoptr(Audio) audio = audio_delay(notes, 16 * AUDIO_RATE);
    g_autoptr(WavFile) file = wav_file_new(audio, WAV_PLAIN);
    g_autoptr(Launch) first = NULL;

    for (size_t i = 0; i < G_N_ELEMENTS(queues); i++) {
        g_autoptr(Launch) launch =
            launch_new("binaqual name=q alarm-after=100000000000 " TEE "t. ! %s ! q.ref "
                       "t. ! %s ! opusenc complexity=0 ! opusdec ! q.test",
                       file, queues[i], queues[i]);

        g_assert_true(field(launch_play(launch), "locked"));
        g_assert_cmpuint(transcript_count(launch->transcript, "warning"), ==, 0);
        if (first)
            transcript_assert_same(first->transcript, launch->transcript);
        else
            first = g_steal_pointer(&launch);
    }
}

/* Matroska also rounds the timestamps to a millisecond. */
static void test_demuxer_feeds_both_pads(void)
{
    g_autoptr(WavFile) file = noise_file(1, 12);
    g_autoptr(Launch) launch = launch_new(
        "binaqual name=q matroskamux name=mux streamable=true ! matroskademux name=demux " TEE
        "t. ! queue ! mux.audio_0 t. ! queue ! flacenc blocksize=1000 ! flacparse ! mux.audio_1 "
        "demux.audio_0 ! q.ref demux.audio_1 ! flacparse ! flacdec ! q.test",
        file);
    const GstStructure *final = launch_play(launch);

    g_assert_cmpfloat(field(final, "similarity"), ==, 1);
    g_assert_cmpfloat(field(final, "windows"), ==, 25);
}

static GstPadProbeReturn drop_a_stretch(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info,
                                        G_GNUC_UNUSED gpointer data)
{
    GstClockTime time = GST_BUFFER_PTS(GST_PAD_PROBE_INFO_BUFFER(info));

    return time >= 4 * GST_SECOND && time < 16 * GST_SECOND ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

/* The test can come back only if the reference gets further ahead than it usually may. */
static void test_long_dropout_behind_a_tee(void)
{
    g_autoptr(WavFile) file = noise_file(1, 20);
    g_autoptr(Launch) launch =
        launch_new("binaqual name=q " TEE "t. ! queue ! q.ref t. ! queue ! q.test", file);
    g_autoptr(GstPad) pad = gst_element_get_static_pad(launch_element(launch, "q"), "test");

    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, drop_a_stretch, NULL, NULL);
    g_assert_cmpfloat(field(launch_play(launch), "coverage"), ==, 1);
    g_assert_cmpfloat(transcript_lowest(launch->transcript, 10, 10), <, 0.3);
    g_assert_cmpfloat(transcript_lowest(launch->transcript, 34, 40), ==, 1);
}

static GstPadProbeReturn note_time(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    g_atomic_int_set((int *)data, GST_BUFFER_PTS(GST_PAD_PROBE_INFO_BUFFER(info)) / GST_SECOND);
    return GST_PAD_PROBE_OK;
}

/* Nothing else depends on the file, so it is read no further than max-delay and four seconds. */
static void test_file_waits_for_an_absent_test(void)
{
    g_autoptr(WavFile) file = noise_file(1, 20);
    int second = 0;
    g_autoptr(Launch) launch =
        launch_new("binaqual name=q alarm-after=0 filesrc location=\"%s\" ! decodebin ! q.ref "
                   "audiotestsrc num-buffers=1 ! valve drop=true ! q.test",
                   file);
    g_autoptr(GstPad) pad = gst_element_get_static_pad(launch_element(launch, "q"), "ref");

    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, note_time, &second, NULL);
    launch_set_state(launch, GST_STATE_PLAYING);
    transcript_await_alarms(launch->transcript, "test-stalled", "+");
    g_usleep(500 * G_TIME_SPAN_MILLISECOND);
    g_assert_cmpint(g_atomic_int_get(&second), <=, 7);
}

static void test_playing_twice(void)
{
    g_autoptr(WavFile) file = noise_file(2, 2);
    g_autoptr(Launch) launch = launch_new("binaqual name=q " TWO_FILES("wavparse"), file, file);
    const GstStructure *first = launch_play(launch);

    launch_set_state(launch, GST_STATE_READY);
    launch_set_state(launch, GST_STATE_PLAYING);
    transcript_get(launch->transcript, "eos", 1);
    launch_set_state(launch, GST_STATE_NULL);
    g_assert_cmpuint(transcript_count(launch->transcript, "binaqual-final"), ==, 2);
    g_assert_true(
        gst_structure_is_equal(first, transcript_get(launch->transcript, "binaqual-final", 1)));
}

static void seek(Launch *launch, int second)
{
    g_assert_true(gst_element_seek_simple(launch->pipeline, GST_FORMAT_TIME,
                                          GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                                          second * GST_SECOND));
}

/* The first seek comes right after PAUSED is reached, as applications do it. */
static void assert_seeks(Launch *launch)
{
    gint64 duration, position;

    launch_set_state(launch, GST_STATE_PAUSED);
    seek(launch, 10);
    g_assert_true(gst_element_query_duration(launch->pipeline, GST_FORMAT_TIME, &duration));
    g_assert_cmpint(duration / GST_SECOND, ==, 12);

    const GstStructure *final = launch_play(launch);

    g_assert_cmpfloat(field(final, "similarity"), ==, 1);
    g_assert_cmpfloat(field(final, "windows"), ==, 4);
    g_assert_cmpfloat(
        field(transcript_get(launch->transcript, "binaqual-window", 0), "stream-time"), ==, 1e10);
    g_assert_true(gst_element_query_position(launch->pipeline, GST_FORMAT_TIME, &position));
    g_assert_cmpint(position / GST_SECOND, ==, 12);

    seek(launch, 11);
    transcript_get(launch->transcript, "eos", 1);
    g_assert_cmpfloat(field(transcript_get(launch->transcript, "binaqual-final", 1), "windows"), ==,
                      2);
    g_assert_cmpuint(transcript_count(launch->transcript, "binaqual-window"), ==, 6);
}

static void test_seek(void)
{
    g_autoptr(WavFile) file = noise_file(1, 12);
    g_autoptr(Launch) files = launch_new("binaqual name=q " TWO_FILES("wavparse"), file, file);
    g_autoptr(Launch) tee = launch_new("binaqual name=q filesrc location=\"%s\" ! decodebin ! "
                                       "tee name=t t. ! queue ! q.ref t. ! queue ! q.test",
                                       file);

    assert_seeks(files);
    assert_seeks(tee);
}

/* The sink beside the element can preroll only if the element takes audio while paused. */
static void test_beside_a_sink_that_prerolls(void)
{
    g_autoptr(WavFile) file = noise_file(1, 2);
    g_autoptr(Launch) launch =
        launch_new("binaqual name=q " TEE "t. ! q.ref t. ! q.test t. ! fakesink", file);

    launch_set_state(launch, GST_STATE_PAUSED);
    g_assert_cmpfloat(field(launch_play(launch), "similarity"), ==, 1);
}

static void note_async_done(G_GNUC_UNUSED GstBus *bus, GstMessage *message, gpointer data)
{
    const GstStructure *forwarded = gst_message_get_structure(message);
    g_autoptr(GstMessage) inner = NULL;

    if (gst_message_has_name(message, "GstBinForwarded") &&
        gst_structure_get(forwarded, "message", GST_TYPE_MESSAGE, &inner, NULL) &&
        GST_MESSAGE_TYPE(inner) == GST_MESSAGE_ASYNC_DONE)
        g_async_queue_push(data, GST_MESSAGE_SRC(inner));
}

/* If a decodebin is the last to preroll, the pipeline can lose its EOS. */
static void test_prerolls_last(void)
{
    g_autoptr(WavFile) file = noise_file(1, 1);
    g_autoptr(Launch) launch = launch_new("binaqual name=q " TWO_FILES("decodebin"), file, file);
    g_autoptr(GAsyncQueue) order = g_async_queue_new();
    GstBus *bus = GST_ELEMENT_BUS(launch->pipeline);

    g_object_set(launch->pipeline, "message-forward", TRUE, NULL);
    gst_bus_set_sync_handler(bus, NULL, NULL, NULL);
    gst_bus_enable_sync_message_emission(bus);
    g_signal_connect(bus, "sync-message::element", G_CALLBACK(note_async_done), order);
    launch_set_state(launch, GST_STATE_PAUSED);
    g_assert_cmpint(g_async_queue_length(order), ==, 3);
    g_async_queue_pop(order);
    g_async_queue_pop(order);
    g_assert_true(g_async_queue_pop(order) == launch_element(launch, "q"));
}

static void note_error(G_GNUC_UNUSED GstBus *bus, GstMessage *message, gpointer sources)
{
    g_async_queue_push(sources, GST_MESSAGE_SRC(message));
}

/* The verdict waits for the main loop to take the messages before it, but this one never will. */
static void test_verdict_beside_a_deaf_main_loop(void)
{
    g_autoptr(WavFile) file = noise_file(1, 1);
    g_autoptr(GAsyncQueue) sources = g_async_queue_new();
    g_autoptr(Launch) launch =
        launch_new("binaqual name=q fail-unless=windows<1 " TWO_FILES("wavparse"), file, file);
    GstBus *bus = GST_ELEMENT_BUS(launch->pipeline);

    gst_bus_set_sync_handler(bus, NULL, NULL, NULL);
    gst_bus_enable_sync_message_emission(bus);
    g_signal_connect(bus, "sync-message::error", G_CALLBACK(note_error), sources);
    g_assert_true(g_main_context_acquire(NULL));
    launch_set_state(launch, GST_STATE_PLAYING);
    g_assert_true(g_async_queue_timeout_pop(sources, 120 * G_TIME_SPAN_SECOND) ==
                  launch_element(launch, "q"));
    g_main_context_release(NULL);
}

static void test_several_instances(void)
{
    g_autoptr(WavFile) file = noise_file(2, 3);
    Launch *launches[4];

    for (size_t i = 0; i < G_N_ELEMENTS(launches); i++) {
        launches[i] = launch_new(
            "binaqual name=q " TEE "t. ! q.ref t. ! queue ! mulawenc ! mulawdec ! q.test", file);
        launch_set_state(launches[i], GST_STATE_PLAYING);
    }
    g_assert_cmpfloat(field(transcript_final(launches[0]->transcript), "similarity"), <, 1);
    for (size_t i = 1; i < G_N_ELEMENTS(launches); i++) {
        transcript_assert_same(launches[0]->transcript, launches[i]->transcript);
        launch_free(launches[i]);
    }
    launch_free(launches[0]);
}

/* In the second pipeline the demuxer may yet link the pad. */
static void test_unlinked_pad(void)
{
    g_autoptr(Launch) forgotten = launch_new("binaqual name=q alarm-after=0 audiotestsrc ! q.ref");
    g_autoptr(Launch) awaited = launch_new(
        "binaqual name=q alarm-after=0 audiotestsrc ! q.ref udpsrc address=127.0.0.1 port=0 "
        "caps=application/x-rtp ! rtpptdemux ! q.test");

    launch_set_state(awaited, GST_STATE_PLAYING);
    transcript_await_alarms(awaited->transcript, "test-stalled", "+");
    launch_set_state(forgotten, GST_STATE_PLAYING);
    transcript_get(forgotten->transcript, "error", 0);
    g_assert_cmpuint(
        transcript_mentions(forgotten->transcript, "error", "'test' pad is not linked"), ==, 1);
    g_assert_cmpuint(transcript_count(awaited->transcript, "error"), ==, 0);
}

/* A decodebin without data never prerolls, and links nothing. */
static void test_absent_behind_a_decodebin(void)
{
#define ABSENT "udpsrc address=127.0.0.1 port=0 ! decodebin"
    static const char *const references[] = {"audiotestsrc is-live=true", ABSENT};

    for (size_t i = 0; i < G_N_ELEMENTS(references); i++) {
        g_autoptr(Launch) launch = launch_new(
            "binaqual name=q alarm-after=0 %s ! q.ref " ABSENT " ! q.test", references[i]);

        gst_element_set_state(launch->pipeline, GST_STATE_PLAYING);
        transcript_await_alarms(launch->transcript, "test-stalled", "+");
        transcript_await_alarms(launch->transcript, "ref-stalled", i ? "+" : "");
    }
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    g_test_add_data_func("/pipelines/masks/4", GINT_TO_POINTER(4), test_channel_masks);
    g_test_add_data_func("/pipelines/masks/9", GINT_TO_POINTER(9), test_channel_masks);
    g_test_add_data_func("/pipelines/masks/16", GINT_TO_POINTER(16), test_channel_masks);
    g_test_add_data_func("/pipelines/masks/36", GINT_TO_POINTER(36), test_channel_masks);
    g_test_add_func("/pipelines/tee", test_tee_with_and_without_queues);
    g_test_add_func("/pipelines/demuxer", test_demuxer_feeds_both_pads);
    g_test_add_func("/pipelines/long-dropout-behind-a-tee", test_long_dropout_behind_a_tee);
    g_test_add_func("/pipelines/file-waits", test_file_waits_for_an_absent_test);
    g_test_add_func("/pipelines/playing-twice", test_playing_twice);
    g_test_add_func("/pipelines/seek", test_seek);
    g_test_add_func("/pipelines/beside-a-sink", test_beside_a_sink_that_prerolls);
    g_test_add_func("/pipelines/prerolls-last", test_prerolls_last);
    g_test_add_func("/pipelines/deaf-main-loop", test_verdict_beside_a_deaf_main_loop);
    g_test_add_func("/pipelines/several-instances", test_several_instances);
    g_test_add_func("/pipelines/unlinked-pad", test_unlinked_pad);
    g_test_add_func("/pipelines/absent-behind-a-decodebin", test_absent_behind_a_decodebin);
    return tests_run();
}
