/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-binaqual
 * @title: binaqual
 *
 * A sink that aligns the audio on its `test` pad with that on its `ref` pad, and scores it. It
 * posts the element messages `binaqual-window` for each window, `binaqual-alarm` when a fault
 * begins or ends, and `binaqual-final` at the end. docs/element.md is its manual.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m binaqual name=q  filesrc location=ref.wav ! decodebin ! q.ref \
 *     filesrc location=test.m4a ! decodebin ! q.test
 * ]|
 *
 * Since: 1.0
 */
/**
 * GstBinaqual:fail-unless:
 * GstBinaqual:alarm-unless:
 * GstBinaqual:min-coverage:
 * GstBinaqual:ref-speakers:
 * GstBinaqual:test-speakers:
 * GstBinaqual:downmix:
 * GstBinaqual:on-error:
 *
 * Since: 1.1
 */
#include "input/pad.h"
#include "input/preroll.h"

GST_DEBUG_CATEGORY(binaqual_debug);
GST_DEBUG_CATEGORY(binaqual_pad_debug);

#define GST_TYPE_BINAQUAL (gst_binaqual_get_type())
G_DECLARE_FINAL_TYPE(GstBinaqual, gst_binaqual, GST, BINAQUAL, GstElement)

struct _GstBinaqual {
    GstElement parent;
    Properties properties;
    Collector collector;
};

G_DEFINE_TYPE(GstBinaqual, gst_binaqual, GST_TYPE_ELEMENT)

enum {
    PROP_RESULTS = 1,
    PROP_FIRST_WRITABLE
};

static void set_property(GObject *object, G_GNUC_UNUSED guint id, const GValue *value,
                         GParamSpec *spec)
{
    properties_set(&GST_BINAQUAL(object)->properties, spec, value);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec)
{
    GstBinaqual *self = GST_BINAQUAL(object);

    if (id == PROP_RESULTS)
        g_value_take_boxed(value, scorer_results(self->collector.scorer));
    else
        properties_get(&self->properties, spec, value);
}

static void reset(GstBinaqual *self)
{
    scorer_reset(self->collector.scorer);
}

/* Returns whether a pad is live. */
static gboolean update_liveness(GstBinaqual *self)
{
    gboolean live = FALSE;

    for (int s = 0; s < STREAMS; s++)
        live |= pad_update_liveness(self->collector.pads[s]);
    return live;
}

/* A monitor must not hold up a pipeline that is live, or one that it joins while that runs. */
static gboolean should_preroll(GstBinaqual *self)
{
    g_autoptr(GstObject) parent = gst_object_get_parent(GST_OBJECT(self));

    if (!parent || update_liveness(self))
        return FALSE;
    GST_OBJECT_LOCK(parent);
    gboolean starting = GST_STATE(parent) < GST_STATE_PAUSED;
    GST_OBJECT_UNLOCK(parent);
    return starting;
}

static GstStateChangeReturn start(GstBinaqual *self)
{
    GstElement *element = GST_ELEMENT(self);
    g_autoptr(GError) error = NULL;
    gboolean preroll = should_preroll(self);

    if (!collector_start(&self->collector, preroll, &error)) {
        GST_ELEMENT_ERROR(self, CORE, THREAD, ("%s", error->message), (NULL));
        return GST_STATE_CHANGE_FAILURE;
    }
    if (preroll)
        gst_element_post_message(element, gst_message_new_async_start(GST_OBJECT(self)));
    if (GST_ELEMENT_CLASS(gst_binaqual_parent_class)
            ->change_state(element, GST_STATE_CHANGE_READY_TO_PAUSED) == GST_STATE_CHANGE_FAILURE) {
        collector_stop(&self->collector);
        return GST_STATE_CHANGE_FAILURE;
    }
    return preroll ? GST_STATE_CHANGE_ASYNC : GST_STATE_CHANGE_SUCCESS;
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition)
{
    GstBinaqual *self = GST_BINAQUAL(element);

    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED)
        return start(self);
    if (transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING) {
        scorer_repeat_early_error(self->collector.scorer);
        collector_set_playing(&self->collector, TRUE);
    }
    if (transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED)
        collector_set_playing(&self->collector, FALSE);

    GstStateChangeReturn result =
        GST_ELEMENT_CLASS(gst_binaqual_parent_class)->change_state(element, transition);

    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
        collector_stop(&self->collector);
    return result;
}

static gboolean set_clock(GstElement *element, GstClock *clock)
{
    collector_set_clock(&GST_BINAQUAL(element)->collector, clock);
    return GST_ELEMENT_CLASS(gst_binaqual_parent_class)->set_clock(element, clock);
}

/* A seek that has flushed both pads, as behind a tee, is not sent a second time. */
static gboolean send_seek(GstBinaqual *self, GstEvent *event)
{
    GstPad *test = self->collector.pads[BINAQUAL_TEST];
    double rate;

    /* A parser cannot seek before it has read its header. */
    update_liveness(self);
    preroll_await(&self->collector);

    guint flushes = pad_flushes(test);

    gst_event_parse_seek(event, &rate, NULL, NULL, NULL, NULL, NULL, NULL);
    if (rate < 0 || !gst_pad_push_event(self->collector.pads[BINAQUAL_REF], gst_event_ref(event)))
        return FALSE;
    return pad_flushes(test) != flushes || gst_pad_push_event(test, gst_event_ref(event));
}

static gboolean send_event(GstElement *element, GstEvent *event)
{
    GstBinaqual *self = GST_BINAQUAL(element);
    gboolean handled = GST_EVENT_TYPE(event) == GST_EVENT_LATENCY;

    if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK)
        handled = send_seek(self, event);
    else
        for (int s = 0; s < STREAMS; s++)
            handled |= GST_EVENT_IS_UPSTREAM(event)
                           ? gst_pad_push_event(self->collector.pads[s], gst_event_ref(event))
                           : gst_pad_send_event(self->collector.pads[s], gst_event_ref(event));
    gst_event_unref(event);
    return handled;
}

static gboolean query_position(GstBinaqual *self, GstQuery *query)
{
    GstClockTime position = collector_position(&self->collector);
    GstFormat format;

    gst_query_parse_position(query, &format, NULL);
    if (format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID(position))
        return gst_pad_peer_query(self->collector.pads[BINAQUAL_REF], query);
    gst_query_set_position(query, format, (gint64)position);
    return TRUE;
}

static gboolean answer_query(GstElement *element, GstQuery *query)
{
    GstBinaqual *self = GST_BINAQUAL(element);

    switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_LATENCY:
        /* Like any sink that does not sync to the clock, this one adds none to its pipeline. */
        update_liveness(self);
        gst_query_set_latency(query, FALSE, 0, GST_CLOCK_TIME_NONE);
        return TRUE;
    case GST_QUERY_POSITION:
        return query_position(self, query);
    default:
        return gst_pad_peer_query(self->collector.pads[BINAQUAL_REF], query);
    }
}

static void finalize(GObject *object)
{
    GstBinaqual *self = GST_BINAQUAL(object);

    collector_clear(&self->collector);
    scorer_free(self->collector.scorer);
    properties_clear(&self->properties);
    G_OBJECT_CLASS(gst_binaqual_parent_class)->finalize(object);
}

static void gst_binaqual_class_init(GstBinaqualClass *binaqual_class)
{
    GObjectClass *object_class = G_OBJECT_CLASS(binaqual_class);
    GstElementClass *element_class = GST_ELEMENT_CLASS(binaqual_class);

    object_class->set_property = set_property;
    object_class->get_property = get_property;
    object_class->finalize = finalize;
    element_class->change_state = change_state;
    element_class->set_clock = set_clock;
    element_class->send_event = send_event;
    element_class->query = answer_query;

    properties_install(object_class, PROP_FIRST_WRITABLE);
    g_object_class_install_property(
        object_class, PROP_RESULTS,
        g_param_spec_boxed("results", "Results",
                           "The binaqual-final structure for what has been scored so far",
                           GST_TYPE_STRUCTURE, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
    g_signal_new_class_handler("reset", GST_TYPE_BINAQUAL, G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION,
                               G_CALLBACK(reset), NULL, NULL, NULL, G_TYPE_NONE, 0);

    for (int s = 0; s < STREAMS; s++)
        gst_element_class_add_pad_template(element_class, pad_template_new(s));
    gst_element_class_set_static_metadata(
        element_class, "Spatial audio quality meter", "Sink/Analyzer/Audio",
        "Aligns a test stream with its reference and posts how similar they are, window by window",
        "The Binaqual project");
}

static void gst_binaqual_init(GstBinaqual *self)
{
    GstElement *element = GST_ELEMENT(self);

    properties_init(&self->properties);
    self->collector = (Collector){.element = element,
                                  .properties = &self->properties,
                                  .scorer = scorer_new(element, &self->properties)};
    for (int s = 0; s < STREAMS; s++)
        gst_element_add_pad(element, self->collector.pads[s] = pad_new(&self->collector, s));
    collector_init(&self->collector);
    GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_SINK);
}

static gboolean plugin_init(GstPlugin *plugin)
{
    GST_DEBUG_CATEGORY_INIT(binaqual_debug, "binaqual", 0, "binaqual's locks, alarms and results");
    GST_DEBUG_CATEGORY_INIT(binaqual_pad_debug, "binaqualpad", 0,
                            "binaqual's caps, events and gaps");
    return gst_element_register(plugin, "binaqual", GST_RANK_NONE, GST_TYPE_BINAQUAL);
}

#define PACKAGE "binaqual"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, binaqual,
                  "Full-reference quality of binaural and ambisonic audio", plugin_init,
                  BINAQUAL_VERSION, "LGPL", "Binaqual", "The Binaqual project")
