/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "score/scorer.h"

#include "output/alarms.h"
#include "output/bus.h"
#include "score/converter.h"

#define DEFAULT_RATE 48000
#define OTHER_RATE 44100
/* The meter's first search covers streams that start together only if they are this close. */
#define MAX_START_DISTANCE (60 * GST_SECOND)
/* The latest start that the meter takes: 73 years. */
#define MAX_START ((GstClockTime)1 << 61)

typedef struct Stream {
    Converter converter;
    gboolean open, warned_non_finite;
    GstClockTime received; /* in the whole run */
} Stream;

typedef struct Run {
    GstStructure *snapshot;     /* the properties as the meter was made with them */
    BinaqualSettings *settings; /* the same, with the latest rules that the library took */
    guint rule_changes;
    BinaqualMeter *meter; /* NULL until both streams have caps, and after the run */
    Stream streams[STREAMS];
    GstClockTime ref_start; /* on the meter's clock, which runs on through a flush */
    Anchors anchors;
    gboolean failed, was_reset;
    GError *early_error; /* one that was posted while no main loop ran */
    GstStructure *final; /* once the run is over */
} Run;

struct Scorer {
    GstElement *element;
    Properties *properties;
    GMutex lock;
    GQueue outbox;
    Alarms alarms; /* which outlast a run, so that each is cleared */
    gboolean error_alarm;
    Run run;
};

#define WARN(self, ...)                                                                            \
    g_queue_push_tail(&(self)->outbox, message_new_warning((self)->element, __VA_ARGS__))

static void unlock_and_post(Scorer *self)
{
    GQueue messages = self->outbox;
    gboolean has_final = self->run.final != NULL;

    g_queue_init(&self->outbox);
    g_mutex_unlock(&self->lock);
    for (GstMessage *message; (message = g_queue_pop_head(&messages));) {
        /* Only the verdict can wait. Upstream's own error might overtake any other. */
        if (has_final && GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
            bus_await_delivery(self->element);
        gst_element_post_message(self->element, message);
    }
}

static void release_meter(Run *run)
{
    for (int s = 0; s < STREAMS; s++)
        converter_restart(&run->streams[s].converter);
    g_queue_clear_full(&run->anchors, g_free);
    g_clear_pointer(&run->meter, binaqual_meter_free);
}

static void clear_run(Scorer *self)
{
    release_meter(&self->run);
    binaqual_settings_free(self->run.settings);
    gst_clear_structure(&self->run.snapshot);
    gst_clear_structure(&self->run.final);
    g_clear_error(&self->run.early_error);
    self->run = (Run){0};
}

Scorer *scorer_new(GstElement *element, Properties *properties)
{
    Scorer *self = g_new(Scorer, 1);

    *self = (Scorer){.element = element, .properties = properties, .alarms.element = element};
    g_mutex_init(&self->lock);
    return self;
}

void scorer_free(Scorer *self)
{
    clear_run(self);
    alarms_clear(&self->alarms);
    g_mutex_clear(&self->lock);
    g_free(self);
}

static void add_error(Scorer *self, GQuark domain, int code, const char *text)
{
    if (self->run.failed)
        return;
    if (properties_options(self->properties).only_warns) {
        WARN(self, "%s", text);
        return;
    }
    g_queue_push_tail(&self->outbox, message_new_error(self->element, domain, code, text));
    if (!self->run.final && !main_loop_runs())
        g_set_error_literal(&self->run.early_error, domain, code, text);
}

static void set_error_alarm(Scorer *self, gboolean active)
{
    GstClockTime now = gst_element_get_current_running_time(self->element);

    if (active != self->error_alarm)
        g_queue_push_tail(&self->outbox,
                          message_new(self->element, structure_new_alarm("error", active, now)));
    self->error_alarm = active;
}

static void fail(Scorer *self, BinaqualStatus status, const char *text)
{
    if (status == BINAQUAL_ERROR_FORMAT)
        add_error(self, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT, text);
    else if (status == BINAQUAL_ERROR_FILE)
        add_error(self, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_OPEN_READ, text);
    else if (status == BINAQUAL_ERROR_ARGUMENT)
        add_error(self, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS, text);
    else
        add_error(self, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_FAILED, text);
    self->run.failed = TRUE;
    /* One who only watches the alarms must not take the silence that follows for health. */
    if (properties_options(self->properties).only_warns)
        set_error_alarm(self, TRUE);
}

/* Until there is a meter all properties count, and from then on only the rules. */
static void read_settings(Scorer *self)
{
    Run *run = &self->run;
    BinaqualError error;

    run->rule_changes = properties_options(self->properties).rule_changes;
    if (!run->meter) {
        gst_clear_structure(&run->snapshot);
        run->snapshot = properties_snapshot(self->properties);
    }

    BinaqualSettings *settings = properties_new_settings(self->properties, run->snapshot, &error);

    if (settings) {
        binaqual_settings_free(run->settings);
        run->settings = settings;
    } else if (run->meter) {
        WARN(self, "The rules stay as they were: %s", error.message);
    } else {
        fail(self, error.status, error.message);
    }
}

static void report(Scorer *self, const BinaqualResult *result, const Options *options)
{
    Run *run = &self->run;
    GstClockTime time = binaqual_result_find(result, "timestamp")->integer, interval = 0;
    GstClockTime duration = binaqual_result_find(result, "duration")->integer;
    gboolean is_window = binaqual_result_scope(result) == BINAQUAL_SCOPE_WINDOW;
    Stamp start = anchors_find(&run->anchors, time);

    gst_structure_get_uint64(run->snapshot, "interval", &interval);
    if (options->post_messages && is_window == !interval)
        g_queue_push_tail(&self->outbox,
                          message_new(self->element, structure_new_window(result, &run->anchors)));
    if (is_window)
        alarms_judge(&self->alarms, run->settings, result,
                     stamp_after(&start, duration).running_time, options->alarm_after,
                     &self->outbox);
    if (is_window == !interval)
        anchors_forget_before(&run->anchors, time, run->meter);
}

/* Follows every call that can make the meter score. */
static void collect(Scorer *self, BinaqualStatus status)
{
    Options options = properties_options(self->properties);

    if (options.rule_changes != self->run.rule_changes)
        read_settings(self);
    for (const char *warning; (warning = binaqual_meter_warning(self->run.meter));)
        WARN(self, "%s", warning);
    for (const BinaqualResult *result; (result = binaqual_meter_pull(self->run.meter));)
        report(self, result, &options);
    if (status != BINAQUAL_OK)
        fail(self, status,
             status == BINAQUAL_ERROR_MEMORY ? "The meter ran " OUT_OF_MEMORY_ADVICE
                                             : binaqual_status_text(status));
}

static gboolean takes(const Run *run, BinaqualStream stream)
{
    return run->meter && !run->failed && run->streams[stream].open;
}

static void end_stream(Scorer *self, BinaqualStream stream)
{
    if (takes(&self->run, stream))
        collect(self, converter_end(&self->run.streams[stream].converter));
    self->run.streams[stream].open = FALSE;
}

/* The caps have their say unless the property has. */
static gboolean set_speakers(Run *run, const char *name, const PcmFormat *format,
                             BinaqualError *error)
{
    const char *chosen = gst_structure_get_string(run->snapshot, name);

    return (chosen && *chosen) ||
           binaqual_settings_set_text(run->settings, name, format->speakers, error) == BINAQUAL_OK;
}

static void create_meter(Scorer *self, const Opening *openings)
{
    Run *run = &self->run;
    const PcmFormat *ref = &openings[BINAQUAL_REF].format, *test = &openings[BINAQUAL_TEST].format;
    int rate = ref->rate == OTHER_RATE ? OTHER_RATE : DEFAULT_RATE;
    BinaqualError error;

    read_settings(self);
    if (run->failed || !ref->sample || !test->sample)
        return;
    if (set_speakers(run, "ref-speakers", ref, &error) &&
        set_speakers(run, "test-speakers", test, &error))
        run->meter = binaqual_meter_new(run->settings, rate, ref->channels, test->channels, &error);
    if (!run->meter)
        fail(self, error.status, error.message);
    for (int s = 0; s < STREAMS; s++)
        run->streams[s].converter = (Converter){.meter = run->meter,
                                                .stream = s,
                                                .rate = rate,
                                                .channels = openings[s].format.channels};
}

/* Scores what the meter still holds of the streams before the flush. */
static void restart_meter(Scorer *self)
{
    Run *run = &self->run;

    for (int s = 0; s < STREAMS; s++)
        end_stream(self, s);
    run->ref_start += converter_position(&run->streams[BINAQUAL_REF].converter);
    for (int s = 0; s < STREAMS; s++)
        converter_restart(&run->streams[s].converter);
    binaqual_meter_restart(run->meter);
}

/* The meter needs only the distance between the two starts, as a length of audio. */
static void set_starts(Scorer *self, const Opening *ref, const Opening *test)
{
    GstClockTime ref_time = ref->stamp.running_time, test_time = test->stamp.running_time;
    GstClockTime now = self->run.ref_start, lead = 0;

    if (ref->stamp.running_pace && test->stamp.running_pace &&
        !(!ref->live && test->live && test_time > ref_time + MAX_START_DISTANCE))
        lead = (GstClockTime)MIN((double)(MAX(ref_time, test_time) - MIN(ref_time, test_time)) /
                                     ref->stamp.running_pace,
                                 (double)MAX_START);
    self->run.ref_start = MIN(now + (ref_time > test_time ? lead : 0), MAX_START);
    collect(self,
            binaqual_meter_set_start(self->run.meter, self->run.ref_start,
                                     MIN(now + (ref_time > test_time ? 0 : lead), MAX_START)));
}

void scorer_start(Scorer *self)
{
    g_mutex_lock(&self->lock);
    clear_run(self);
    alarms_clear(&self->alarms);
    self->error_alarm = FALSE;
    read_settings(self);
    unlock_and_post(self);
}

void scorer_repeat_early_error(Scorer *self)
{
    g_mutex_lock(&self->lock);
    g_autoptr(GError) error = g_steal_pointer(&self->run.early_error);
    g_mutex_unlock(&self->lock);

    if (error && main_loop_runs())
        gst_element_post_message(self->element, message_new_error(self->element, error->domain,
                                                                  error->code, error->message));
}

void scorer_open(Scorer *self, const Opening openings[STREAMS])
{
    Run *run = &self->run;

    g_mutex_lock(&self->lock);
    if (run->final && !run->failed)
        clear_run(self);
    if (!run->failed && run->meter)
        restart_meter(self);
    else if (!run->failed)
        create_meter(self, openings);
    run->streams[BINAQUAL_REF].open = run->streams[BINAQUAL_TEST].open = TRUE;
    self->alarms.locked = self->alarms.had_lock = FALSE;
    if (run->meter && !run->failed) {
        set_error_alarm(self, FALSE);
        set_starts(self, &openings[BINAQUAL_REF], &openings[BINAQUAL_TEST]);
    }
    unlock_and_post(self);
}

gboolean scorer_wants(Scorer *self, BinaqualStream stream)
{
    LOCK_SCOPE(&self->lock);

    return !takes(&self->run, stream) || binaqual_meter_surplus(self->run.meter, stream) < 0;
}

static void push(Scorer *self, BinaqualStream s, const Chunk *chunk)
{
    Run *run = &self->run;
    Stream *stream = &run->streams[s];

    if (chunk->format.channels != stream->converter.channels) {
        g_autofree char *text = g_strdup_printf(
            "The '%s' pad went from %d to %d channels; on-error=warn would begin a new run there",
            stream_name(s), stream->converter.channels, chunk->format.channels);

        fail(self, BINAQUAL_ERROR_FORMAT, text);
        return;
    }
    if (s == BINAQUAL_REF)
        anchors_add(&run->anchors, run->ref_start + converter_position(&stream->converter),
                    &chunk->stamp);

    BinaqualStatus status = converter_push(&stream->converter, chunk);

    if (stream->converter.met_non_finite && !stream->warned_non_finite)
        WARN(self, "'%s' holds samples that are NaN or infinite; they count as zero",
             stream_name(s));
    stream->warned_non_finite |= stream->converter.met_non_finite;
    collect(self, status);
}

void scorer_push(Scorer *self, BinaqualStream stream, Chunk *chunk)
{
    g_mutex_lock(&self->lock);
    self->run.streams[stream].received += chunk_duration(chunk);
    if (takes(&self->run, stream))
        push(self, stream, chunk);
    unlock_and_post(self);
    chunk_clear(chunk);
}

void scorer_fill(Scorer *self, BinaqualStream stream, GstClockTime duration)
{
    g_mutex_lock(&self->lock);
    if (takes(&self->run, stream))
        collect(self, converter_fill(&self->run.streams[stream].converter, duration));
    unlock_and_post(self);
}

void scorer_end(Scorer *self, BinaqualStream stream)
{
    g_mutex_lock(&self->lock);
    end_stream(self, stream);
    unlock_and_post(self);
}

static GstStructure *new_final(Run *run, GString *why)
{
    return structure_new_final(binaqual_meter_totals(run->meter), &run->anchors, run->settings,
                               why);
}

static gboolean has_field_of(const BinaqualResult *totals, const char *family)
{
    const BinaqualValue *value;

    for (size_t i = 0; (value = binaqual_result_at(totals, i)); i++)
        if (g_strcmp0(binaqual_field_family(value->field), family) == 0)
            return TRUE;
    return FALSE;
}

/* Without a whole window, some families still have a score. */
static void warn_of_missing_scores(Scorer *self)
{
    Run *run = &self->run;
    const BinaqualResult *totals = binaqual_meter_totals(run->meter);
    const GValue *metrics = gst_structure_get_value(run->snapshot, "metrics");
    const GFlagsClass *families = g_type_class_peek(G_VALUE_TYPE(metrics));
    g_autoptr(GString) missing = g_string_new("There is no");
    int rate = run->meter ? run->streams[BINAQUAL_REF].converter.rate : DEFAULT_RATE;
    guint chosen = g_value_get_flags(metrics), lacking = 0;

    for (const GFlagsValue *family = families->values; family->value; family++)
        if (chosen & family->value && !has_field_of(totals, family->value_nick)) {
            g_string_append_printf(missing, "%s %s score", lacking ? " and no" : "",
                                   family->value_nick);
            lacking |= family->value;
        }
    if (lacking)
        WARN(self,
             "%s: the audio that 'ref' and 'test' have in common is too short. A window needs more "
             "than %.2f s (%d samples at %d Hz), and they have %.3f s and %.3f s in all",
             lacking == chosen ? "Nothing was scored" : missing->str,
             (double)BINAQUAL_WINDOW_FRAMES / rate, BINAQUAL_WINDOW_FRAMES, rate,
             time_to_seconds(run->streams[BINAQUAL_REF].received),
             time_to_seconds(run->streams[BINAQUAL_TEST].received));
}

static void finish(Scorer *self)
{
    Run *run = &self->run;
    g_autoptr(GString) why = g_string_new(NULL);
    guint64 windows = 0;

    for (int s = 0; s < STREAMS; s++)
        end_stream(self, s);
    collect(self, BINAQUAL_OK);
    run->final = new_final(run, why);
    gst_structure_get_uint64(run->final, "windows", &windows);
    if (!windows && !run->failed && !run->was_reset)
        warn_of_missing_scores(self);
    g_queue_push_tail(&self->outbox, message_new(self->element, gst_structure_copy(run->final)));
    if (why->len)
        add_error(self, GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED,
                  g_string_prepend(why, "The test fails: ")->str);
    release_meter(run);
}

void scorer_finish(Scorer *self)
{
    g_mutex_lock(&self->lock);
    if (!self->run.final)
        finish(self);
    unlock_and_post(self);
}

void scorer_renew(Scorer *self)
{
    g_mutex_lock(&self->lock);
    if (!self->run.final)
        finish(self);
    self->run.failed = FALSE;
    unlock_and_post(self);
}

void scorer_fail(Scorer *self, const GError *error)
{
    g_mutex_lock(&self->lock);
    if (error)
        add_error(self, error->domain, error->code, error->message);
    self->run.failed = TRUE;
    unlock_and_post(self);
}

gboolean scorer_has_failed(Scorer *self)
{
    LOCK_SCOPE(&self->lock);

    return self->run.failed;
}

GstStructure *scorer_results(Scorer *self)
{
    LOCK_SCOPE(&self->lock);

    return self->run.final ? gst_structure_copy(self->run.final) : new_final(&self->run, NULL);
}

void scorer_reset(Scorer *self)
{
    LOCK_SCOPE(&self->lock);

    self->run.was_reset = TRUE;
    binaqual_meter_reset(self->run.meter);
    if (self->run.final) {
        gst_structure_free(self->run.final);
        self->run.final = new_final(&self->run, NULL);
    }
}
